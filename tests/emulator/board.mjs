// The emulated Pico's process: boots the chip, runs it, and boots it again after a reset. pico.py starts it.
import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { ask, tell } from './bridge.mjs';
import { CYCLE_NS, adopt, flash, rom, run } from './cpu.mjs';
import { UsbHost, attachAdc, attachI2c, attachPins, attachRandomBits, skipTimerSpins, timePio } from './peripherals.mjs';

const options = JSON.parse(process.argv[2]);
const { RP2040, USBCDC } = await import(pathToFileURL(options.rp2040js));

const ERASE = 1, PROGRAM = 2;
const ERASE_NS_PER_BYTE = 45e6 / 4096;
const PROGRAM_NS_PER_BYTE = 0.4e6 / 256;
const quiet = () => {};
console.warn = quiet; // rp2040js warns each time MicroPython looks for the second core

// What a reset does not clear.
const driven = [];
let outside = { until: 0, i2c: {}, oneWire: [] };
let edges = [];
let flashOperations = 0;
let fatalOperation = 0;

// rp2040js has no flash controller, so the ROM's flash routines become breakpoints or return at once.
function loadRom() {
  rom.set(fs.readFileSync(options.rom));
  const code = new Uint16Array(rom.buffer, rom.byteOffset, rom.length / 2);
  const BKPT = 0xbe00, NOP = 0xbf00, RETURN = 0x4770, FUNCTION_TABLE = 0x14;
  const patches = { RE: BKPT | ERASE, RP: BKPT | PROGRAM, IF: NOP, EX: NOP, FC: NOP };
  for (let row = code[FUNCTION_TABLE / 2] / 2; code[row]; row += 2) {
    const patch = patches[String.fromCharCode(code[row] & 255, code[row] >> 8)];
    if (patch) code.set([patch, RETURN], code[row + 1] >> 1);
  }
}

class Board {
  constructor(bootSeconds, lastWatchdog) {
    this.mcu = new RP2040();
    this.clock = this.mcu.clock;
    this.clock.tick(options.timerStartUs * 1000);
    this.zeroNs = this.clock.nanos - bootSeconds * 1e9;
    this.skipToNs = 0;
    this.ended = null; // or 'watchdog' or 'power'
    this.mcu.logger = { debug: quiet, info: quiet, warn: quiet, error: quiet };
    this.mcu.onBreak = (code) => this.writeFlash(code);
    adopt(this.mcu);
    this.mcu.core.PC = 0x10000000;
    this.watchdog = this.mcu.peripherals[0x40058];
    this.watchdog.onWatchdogTrigger = () => {
      this.watchdog.alarm.enable = false; // or it would fire again at once, for ever
      this.ended ??= 'watchdog';
    };
    if (lastWatchdog) {
      this.watchdog.reason = lastWatchdog.reason;
      this.watchdog.scratchData.set(lastWatchdog.scratchData);
    }
    this.usb = new UsbHost(this.mcu, USBCDC);
    this.refreshPin = attachPins(this, driven);
    this.wakePio = timePio(this, options.fast);
    skipTimerSpins(this);
    attachAdc(this);
    attachRandomBits(this);
    this.buses = [attachI2c(this, 0), attachI2c(this, 1)];
    tell('boot');
    this.scheduleSlice();
  }

  get outside() {
    return outside;
  }

  get seconds() {
    return (this.clock.nanos - this.zeroNs) / 1e9;
  }

  at(seconds, action) {
    const delayNs = Math.max(0, seconds * 1e9 + this.zeroNs - this.clock.nanos);
    this.clock.createAlarm(() => this.ended || action()).schedule(delayNs);
  }

  // Slices end on an alarm, so that edges keep their times even within a flash erase.
  scheduleSlice() {
    const due = edges; // an edge at the very end of this slice must not take one from the next
    for (const { 1: seconds } of due) this.at(seconds, () => this.applyEdge(due));
    this.at(outside.until, () => {
      while (due.length) this.applyEdge(due);
      outside = ask('slice', outside.until, this.usb.takeOutput(), flashOperations, this.usb.enumerated);
      edges = outside.edges.sort((first, second) => first[1] - second[1]);
      this.usb.update(outside);
      for (const [order, ...values] of outside.orders) this[order](...values);
      this.scheduleSlice();
    });
  }

  applyEdge(due) {
    const edge = due.shift();
    if (edge) this.pin(edge[0], edge[2]);
  }

  pin(pin, level) {
    this.wakePio();
    driven[pin] = level;
    this.refreshPin(pin);
  }

  powerCycle() {
    this.ended = 'power';
  }

  cutPowerAt(count) {
    fatalOperation = flashOperations + count;
  }

  loadFlash() {
    flash.set(fs.readFileSync(options.flash));
    this.powerCycle();
  }

  holdBus(bus, sda, scl, clocks) {
    this.buses[bus].hold(sda, scl, clocks);
  }

  releaseBus(bus) {
    this.buses[bus].release();
  }

  saveFlash() {
    fs.writeFileSync(options.flash, flash);
  }

  writeFlash(operation) {
    const { mcu } = this;
    if (operation !== ERASE && operation !== PROGRAM)
      throw new Error(`The processor hit breakpoint ${operation} at 0x${mcu.core.PC.toString(16)}`);
    const [start, second, third] = mcu.core.registers;
    const fatal = ++flashOperations === fatalOperation;
    const length = (operation === ERASE ? second : third) / (fatal ? 2 : 1);
    if (operation === ERASE) flash.fill(0xff, start, start + length);
    else for (let index = 0; index < length; index++) flash[start + index] &= mcu.readUint8(second + index);
    tell('flash', start, Buffer.from(flash.subarray(start, start + length)).toString('hex'));
    if (fatal) this.powerCycle();
    else this.clock.tick(length * (operation === ERASE ? ERASE_NS_PER_BYTE : PROGRAM_NS_PER_BYTE));
  }

  // Runs up to the clock's next alarm, or through one instruction that only rp2040js can execute.
  step() {
    const { clock } = this;
    const { core } = this.mcu;
    const untilAlarmNs = clock.nanosToNextAlarm;
    if (core.waiting) return clock.tick(untilAlarmNs);
    if (this.skipToNs > clock.nanos) return clock.tick(this.skipToNs - clock.nanos);
    if (options.fast && !core.interruptsUpdated) {
      const budget = Math.ceil(untilAlarmNs / CYCLE_NS) || 1;
      const cycles = run(core, budget | 0);
      clock.tick(cycles * CYCLE_NS);
      if (cycles >= budget) return;
    }
    clock.tick(core.executeInstruction() * CYCLE_NS);
  }
}

loadRom();
flash.set(fs.readFileSync(options.flash));
for (let board = new Board(0, null); ; ) {
  while (!board.ended) board.step();
  board = new Board(Math.min(board.seconds, outside.until), board.ended === 'watchdog' ? board.watchdog : null);
}
