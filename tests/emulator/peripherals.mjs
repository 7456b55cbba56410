// What is attached to the chip, and the parts of it that rp2040js leaves without timing.
import { ask, tell } from './bridge.mjs';
import { CYCLE_NS } from './cpu.mjs';

const ADC_REFERENCE_V = 3.3;
const I2C_POLLED_REGISTERS = [0x34, 0x78]; // IC_RAW_INTR_STAT, IC_RXFLR
const I2C_TX_EMPTY = 1 << 4;
const TIMER_LOW_WORD = 0x28;
const LONGEST_SLEEP_STEPS = 10000;
const RANDOM_BIT = 0x1c;
const PIN_LOW = 0, PIN_HIGH = 1, PIN_PULLED_UP = 3;

let randomState = 1;

// Steps each enabled state machine at its divided clock, instead of from the wall clock. With `fast`, one
// that only counts x down in a loop of two jumps sleeps, and catches up when it is woken.
// Returns a function to call before an input changes.
export function timePio({ mcu, clock }, fast) {
  const wakers = [];
  const wakeAll = () => wakers.forEach((wake) => wake());
  for (const pio of mcu.pio) {
    const starters = pio.machines.map((machine) => {
      let ticking = false, jumps = 0, loopPc = -1, loopX = 0, periodNs = 0, asleepFromNs = null;
      const alarm = clock.createAlarm(() => {
        if (asleepFromNs !== null) return wake();
        ticking = machine.enabled;
        if (!ticking) return;
        jumps = pio.instructions[machine.pc] >> 8 === 0 ? jumps + 1 : 0;
        machine.cycles = 0;
        machine.step();
        pio.checkChangedPins();
        periodNs = ((machine.clockDivInt || 0x10000) + machine.clockDivFrac / 256) * CYCLE_NS;
        if (jumps % 2 === 0) {
          const x = machine.x >>> 0;
          const counting = jumps >= 4 && machine.pc === loopPc && x === loopX - 1 && x > LONGEST_SLEEP_STEPS;
          [loopPc, loopX] = [machine.pc, x];
          if (fast && counting) {
            asleepFromNs = clock.nanos + periodNs;
            return clock.linkAlarm(LONGEST_SLEEP_STEPS * periodNs, alarm);
          }
        }
        clock.linkAlarm((machine.cycles || 1) * periodNs, alarm);
      });
      function wake() {
        jumps = 0;
        if (asleepFromNs === null) return;
        const missed = Math.max(0, Math.ceil((clock.nanos - asleepFromNs) / periodNs));
        machine.x = (machine.x - (missed >> 1)) >>> 0;
        if (missed % 2) machine.step();
        alarm.schedule(asleepFromNs + missed * periodNs - clock.nanos);
        asleepFromNs = null;
      }
      wakers.push(wake);
      return () => {
        if (machine.enabled && !ticking) clock.linkAlarm(0, alarm);
        ticking ||= machine.enabled;
      };
    });
    const write = pio.writeUint32.bind(pio);
    pio.writeUint32 = (offset, value) => {
      wakeAll();
      write(offset, value);
    };
    pio.run = () => {
      pio.stopped = true; // so that rp2040js calls this again whenever a machine is enabled
      for (const start of starters) start();
    };
  }
  return wakeAll;
}

// A write reaches the model whole, when it ends. The controller does not say how long a read will be,
// so the model is read a 16-bit register at a time.
export function attachI2c(board, bus) {
  const { clock } = board;
  const i2c = board.mcu.i2c[bus];
  let address = 0, written = null, unread = [], next = null, polls = 0, release = null;
  const alarm = clock.createAlarm(() => {
    const step = next;
    next = null;
    step();
  });
  function onTheWire(bits, step) {
    next = step;
    polls = 0;
    clock.linkAlarm(bits * (i2c.sclLowPeriod + i2c.sclHighPeriod) * CYCLE_NS, alarm);
  }
  function endTransfer() {
    if (written) tell('i2c_write', bus, address, written, board.seconds);
    written = null;
    unread = [];
  }
  i2c.onStart = () => {
    endTransfer();
    onTheWire(1, () => (release ? i2c.arbitrationLost() : i2c.completeStart()));
  };
  i2c.onConnect = (target) => {
    address = target;
    onTheWire(9, () => i2c.completeConnect(Boolean(board.outside.i2c[bus]?.includes(target))));
  };
  i2c.onWriteByte = (byte) => {
    (written ??= []).push(byte);
    onTheWire(9, () => i2c.completeWrite(true));
  };
  i2c.onReadByte = () => {
    if (!unread.length) unread = ask('i2c_read', bus, address, 2, board.seconds);
    onTheWire(9, () => i2c.completeRead(unread.shift()));
  };
  i2c.onStop = () => {
    endTransfer();
    onTheWire(1, () => i2c.completeStop());
  };
  // An abort flushes the FIFO, but rp2040js does not flag it as empty. A write would wait for its time-out,
  // and leave the abort for the next transfer to find.
  const abort = i2c.abort.bind(i2c);
  i2c.abort = (reason) => {
    abort(reason);
    i2c.setInterrupts(I2C_TX_EMPTY);
  };
  // A processor that only polls this bus can skip to the bus's next event.
  const read = i2c.readUint32.bind(i2c);
  i2c.readUint32 = (offset) => {
    if (next && I2C_POLLED_REGISTERS.includes(offset) && ++polls > 4) board.skipToNs = alarm.nanos;
    return read(offset);
  };
  return {
    // A chip holds SDA low, so no transfer starts, until the processor has clocked SCL that many times.
    hold(sda, scl, clocks) {
      const stopListening = board.mcu.gpio[scl].addListener((state) => {
        if (state === PIN_LOW && --clocks === 0) release();
      });
      release = () => {
        stopListening();
        release = null;
        board.pin(sda, null);
      };
      board.pin(sda, 0);
    },
    release: () => release?.(),
  };
}

// A tight loop on the microsecond timer can skip to its next count.
export function skipTimerSpins(board) {
  const timer = board.mcu.peripherals[0x40054];
  const read = timer.readUint32.bind(timer);
  let lastCount = -1;
  timer.readUint32 = (offset) => {
    const value = read(offset);
    if (offset === TIMER_LOW_WORD) {
      if (value === lastCount) board.skipToNs = (Math.floor(board.clock.nanos / 1000) + 1) * 1000;
      lastCount = value;
    }
    return value;
  };
}

// os.urandom reads the ring oscillator. The bits repeat from test to test, but not from boot to boot.
export function attachRandomBits({ mcu }) {
  const oscillator = mcu.peripherals[0x40060];
  const read = oscillator.readUint32.bind(oscillator);
  oscillator.readUint32 = (offset) => {
    if (offset !== RANDOM_BIT) return read(offset);
    randomState = (Math.imul(randomState, 1664525) + 1013904223) | 0;
    return randomState >>> 31;
  };
}

export function attachAdc(board) {
  const { adc } = board.mcu;
  const convert = adc.onADCRead;
  adc.onADCRead = (channel) => {
    const volts = channel < 4 ? ask('adc', 26 + channel, board.seconds) : 0.706;
    adc.channelValues[channel] = Math.max(0, Math.min(4095, Math.round((volts / ADC_REFERENCE_V) * 4096)));
    convert(channel);
  };
}

// Gives each pin the level of whatever drives it: the chip, the outside, or a pull resistor.
// Returns a function to call when `driven[pin]` changes.
export function attachPins(board, driven) {
  const refreshers = board.mcu.gpio.map((gpio, pin) => {
    let chipHoldsLow = false;
    function refresh() {
      const state = gpio.value;
      let level = driven[pin] ?? state === PIN_PULLED_UP;
      if (board.outside.oneWire.includes(pin)) level = !chipHoldsLow;
      if (state === PIN_LOW || state === PIN_HIGH) level = state === PIN_HIGH;
      if (Boolean(level) !== gpio.rawInputValue) gpio.setInputValue(Boolean(level));
    }
    gpio.addListener((state, before) => {
      if (board.outside.oneWire.includes(pin) && (state === PIN_LOW) !== (before === PIN_LOW)) {
        const held = ask('one_wire', pin, state === PIN_LOW, board.seconds) ?? [];
        held.forEach((seconds, index) =>
          board.at(seconds, () => {
            chipHoldsLow = index === 0;
            refresh();
          }),
        );
      }
      refresh();
    });
    refresh();
    return refresh;
  });
  return (pin) => refreshers[pin]();
}

// The host's side of the USB serial port. It takes data from the board only while it is open and reading.
export class UsbHost {
  constructor(mcu, USBCDC) {
    this.cdc = new USBCDC(mcu.usbCtrl);
    this.enumerated = false;
    this.open = true; // rp2040js raises DTR as it enumerates
    this.reading = false;
    this.input = Buffer.alloc(0);
    this.output = [];
    this.heldPacket = null;
    this.cdc.onDeviceConnected = () => (this.enumerated = true);
    this.cdc.onSerialData = (data) => this.output.push(Buffer.from(data));
    const offer = mcu.usbCtrl.DPRAMUpdated.bind(mcu.usbCtrl);
    mcu.usbCtrl.DPRAMUpdated = (offset, value) => {
      const isPacketForHost = this.enumerated && offset === 0x80 + 8 * this.cdc.inEndpoint && value & 0x400;
      if (isPacketForHost && !this.reading) this.heldPacket = () => offer(offset, value);
      else offer(offset, value);
    };
  }

  takeOutput() {
    return Buffer.concat(this.output.splice(0)).toString('hex');
  }

  update({ input, portOpen, hostReads }) {
    if (!this.enumerated) return;
    if (portOpen !== this.open) this.cdc.cdcSetControlLineState(portOpen ? 3 : 0);
    this.open = portOpen;
    this.reading = hostReads;
    if (hostReads && this.heldPacket) {
      this.heldPacket();
      this.heldPacket = null;
    }
    if (input) this.input = Buffer.concat([this.input, Buffer.from(input, 'hex')]);
    const room = this.cdc.txFIFO.size - this.cdc.txFIFO.itemCount;
    for (const byte of this.input.subarray(0, room)) this.cdc.sendSerialByte(byte);
    this.input = this.input.subarray(room);
  }
}
