// A quick interpreter for the common Thumb instructions, with the cycle counts of rp2040js.
// It stops before anything else (a peripheral access, an exception return), which rp2040js then executes.
export const CYCLE_NS = 8;

const ROM_BYTES = 0x4000;
const RAM_BYTES = 0x42000;
const FLASH_BYTES = 0x200000;
const RAM = ROM_BYTES;
const FLASH = RAM + RAM_BYTES;

const memory = new ArrayBuffer(FLASH + FLASH_BYTES);
const bytes = new Uint8Array(memory);
const halves = new Uint16Array(memory);
const words = new Int32Array(memory);
const r = new Int32Array(16);

export const rom = bytes.subarray(0, ROM_BYTES);
export const flash = bytes.subarray(FLASH);

// Makes a new chip use this module's memory and registers. Only the flash outlives the last chip.
export function adopt(mcu) {
  mcu.bootrom = new Uint32Array(memory, 0, ROM_BYTES / 4);
  mcu.sram = bytes.subarray(RAM, FLASH).fill(0);
  mcu.sramView = new DataView(memory, RAM, RAM_BYTES);
  mcu.flash = flash;
  mcu.flashView = new DataView(memory, FLASH);
  mcu.core.registers = new Uint32Array(r.fill(0).buffer);
  mcu.core.reset();
}

function writable(address) {
  const offset = (address - 0x20000000) | 0;
  return offset >= 0 && offset < RAM_BYTES ? RAM + offset : -1;
}

function readable(address) {
  if (address >= 0x20000000) return address < 0x20000000 + RAM_BYTES ? address - (0x20000000 - RAM) : -1;
  if (address >= 0x10000000) return address < 0x10000000 + FLASH_BYTES ? address - (0x10000000 - FLASH) : -1;
  return address >= 0 && address < ROM_BYTES ? address : -1;
}

const REGISTER_COUNTS = Uint8Array.from({ length: 512 }, (_, list) => list.toString(2).replaceAll('0', '').length);

// The carry and overflow of sum = a + b + carry in. A subtraction adds ~b with a carry in.
const carry = (a, b, sum) => ((a & b) | ((a | b) & ~sum)) >>> 31;
const overflow = (a, b, sum) => ((a ^ sum) & (b ^ sum)) >>> 31;

// Runs until `budget` cycles are spent or an instruction needs rp2040js, and returns the cycles spent.
export function run(core, budget) {
  if (core.N && core.Z) return 0; // `result` cannot stand for both
  let result = core.N ? -1 : core.Z ? 0 : 1; // N is its sign, and Z says that it is zero
  let c = core.C ? 1 : 0;
  let v = core.V ? 1 : 0;
  let pc = r[15] & ~1;
  let cycles = 0;
  running: while (cycles < budget) {
    const fetch = readable(pc);
    if (fetch < 0) break;
    const op = halves[fetch >> 1];
    const d = op & 7;
    const n = (op >> 3) & 7;
    let a = 0, b = 0, at = 0;
    switch (op >> 11) {
      case 0: // LSLS immediate
        a = r[n], b = (op >> 6) & 31;
        if (b) c = (a >>> (32 - b)) & 1;
        r[d] = result = a << b;
        break;
      case 1: // LSRS immediate
        a = r[n], b = (op >> 6) & 31;
        c = (a >>> (b - 1)) & 1;
        r[d] = result = b ? (a >>> b) | 0 : 0;
        break;
      case 2: // ASRS immediate
        a = r[n], b = (op >> 6) & 31;
        c = (a >>> (b - 1)) & 1;
        r[d] = result = a >> (b || 31);
        break;
      case 3: // ADDS and SUBS, with a register or three bits
        a = r[n], b = op & 0x400 ? (op >> 6) & 7 : r[(op >> 6) & 7];
        if (op & 0x200) result = (a - b) | 0, b = ~b;
        else result = (a + b) | 0;
        r[d] = result, c = carry(a, b, result), v = overflow(a, b, result);
        break;
      case 4: // MOVS
        r[(op >> 8) & 7] = result = op & 255;
        break;
      case 5: // CMP immediate
      case 7: // SUBS immediate
        a = r[(op >> 8) & 7], b = ~(op & 255);
        result = (a + b + 1) | 0, c = carry(a, b, result), v = overflow(a, b, result);
        if (op & 0x1000) r[(op >> 8) & 7] = result;
        break;
      case 6: // ADDS immediate
        a = r[(op >> 8) & 7], b = op & 255;
        r[(op >> 8) & 7] = result = (a + b) | 0, c = carry(a, b, result), v = overflow(a, b, result);
        break;
      case 8:
        if (op & 0x400) { // ADD, CMP, MOV, BX and BLX, with any registers
          const target = d | ((op >> 4) & 8), source = (op >> 3) & 15, kind = (op >> 8) & 3;
          if (source === 15) break running;
          b = r[source];
          if (kind === 3 || (kind === 2 && target === 15)) {
            if (b < 0) break running;
            if (kind === 3 && op & 0x80) r[14] = (pc + 2) | 1;
            pc = b & ~1, cycles += 2;
            continue;
          }
          if (target === 15) break running;
          a = r[target];
          if (kind === 1) result = (a - b) | 0, c = carry(a, ~b, result), v = overflow(a, ~b, result);
          else r[target] = (kind ? b : a + b) & (target === 13 ? ~3 : -1);
          break;
        }
        a = r[d], b = r[n];
        switch ((op >> 6) & 15) {
          case 0: r[d] = result = a & b; break;
          case 1: r[d] = result = a ^ b; break;
          case 2: // LSLS
            if ((b &= 255) > 31) break running;
            if (b) c = (a >>> (32 - b)) & 1;
            r[d] = result = a << b;
            break;
          case 3: // LSRS
          case 4: // ASRS
            if ((b &= 255) > 31) break running;
            if (b) c = (a >>> (b - 1)) & 1;
            r[d] = result = op & 0x100 ? a >> b : (a >>> b) | 0;
            break;
          case 5: // ADCS
          case 6: // SBCS
            if (op & 0x80) b = ~b;
            r[d] = result = (a + b + c) | 0, c = carry(a, b, result), v = overflow(a, b, result);
            break;
          case 8: result = a & b; break;
          case 9: r[d] = result = (0 - b) | 0, c = carry(0, ~b, result), v = overflow(0, ~b, result); break;
          case 10: result = (a - b) | 0, c = carry(a, ~b, result), v = overflow(a, ~b, result); break;
          case 11: result = (a + b) | 0, c = carry(a, b, result), v = overflow(a, b, result); break;
          case 12: r[d] = result = a | b; break;
          case 13: r[d] = result = Math.imul(a, b); break;
          case 14: r[d] = result = a & ~b; break;
          case 15: r[d] = result = ~b; break;
          default: break running;
        }
        break;
      case 9: // LDR literal
        if ((at = readable(((pc + 4) & ~3) + ((op & 255) << 2))) < 0) break running;
        r[(op >> 8) & 7] = words[at >> 2], cycles++;
        break;
      case 10: // loads and stores at the sum of two registers
      case 11:
        a = (r[n] + r[(op >> 6) & 7]) | 0, b = (op >> 9) & 7;
        if ((at = b < 3 ? writable(a) : readable(a)) < 0) break running;
        switch (b) {
          case 0: words[at >> 2] = r[d]; break;
          case 1: halves[at >> 1] = r[d]; break;
          case 2: bytes[at] = r[d]; break;
          case 3: r[d] = (bytes[at] << 24) >> 24; break;
          case 4: r[d] = words[at >> 2]; break;
          case 5: r[d] = halves[at >> 1]; break;
          case 6: r[d] = bytes[at]; break;
          default: r[d] = (halves[at >> 1] << 16) >> 16;
        }
        cycles++;
        break;
      case 12: // STR
        if ((at = writable((r[n] + ((op >> 4) & 124)) | 0)) < 0) break running;
        words[at >> 2] = r[d], cycles++;
        break;
      case 13: // LDR
        if ((at = readable((r[n] + ((op >> 4) & 124)) | 0)) < 0) break running;
        r[d] = words[at >> 2], cycles++;
        break;
      case 14: // STRB
        if ((at = writable((r[n] + ((op >> 6) & 31)) | 0)) < 0) break running;
        bytes[at] = r[d], cycles++;
        break;
      case 15: // LDRB
        if ((at = readable((r[n] + ((op >> 6) & 31)) | 0)) < 0) break running;
        r[d] = bytes[at], cycles++;
        break;
      case 16: // STRH
        if ((at = writable((r[n] + ((op >> 5) & 62)) | 0)) < 0) break running;
        halves[at >> 1] = r[d], cycles++;
        break;
      case 17: // LDRH
        if ((at = readable((r[n] + ((op >> 5) & 62)) | 0)) < 0) break running;
        r[d] = halves[at >> 1], cycles++;
        break;
      case 18: // STR and LDR on the stack
      case 19:
        if ((at = writable((r[13] + ((op & 255) << 2)) | 0)) < 0) break running;
        if (op & 0x800) r[(op >> 8) & 7] = words[at >> 2];
        else words[at >> 2] = r[(op >> 8) & 7];
        cycles++;
        break;
      case 20: // ADR
      case 21: // ADD to SP, into a register
        r[(op >> 8) & 7] = (op & 0x800 ? r[13] : (pc + 4) & ~3) + ((op & 255) << 2);
        break;
      case 22:
        if ((op & 0x700) === 0) r[13] += op & 0x80 ? -((op & 127) << 2) : (op & 127) << 2;
        else if ((op & 0x700) === 0x200) { // SXTH, SXTB, UXTH, UXTB
          b = op & 0x40 ? 24 : 16;
          r[d] = op & 0x80 ? (r[n] << b) >>> b : (r[n] << b) >> b;
        } else if ((op & 0x600) === 0x400) { // PUSH
          a = (r[13] - 4 * REGISTER_COUNTS[op & 511]) | 0;
          if ((at = writable(a) >> 2) < 0) break running;
          for (b = op & 255; b; b &= b - 1) words[at++] = r[31 - Math.clz32(b & -b)], cycles++;
          if (op & 0x100) words[at] = r[14];
          r[13] = a;
        } else break running;
        break;
      case 23: // POP
        if ((op & 0x600) !== 0x400 || (at = writable(r[13]) >> 2) < 0) break running;
        if (op & 0x100 && words[at + REGISTER_COUNTS[op & 255]] < 0) break running;
        for (b = op & 255; b; b &= b - 1) r[31 - Math.clz32(b & -b)] = words[at++], cycles++;
        r[13] += 4 * REGISTER_COUNTS[op & 511];
        if (op & 0x100) pc = (words[at] & ~1) - 2, cycles += 2;
        break;
      case 24: // STMIA
      case 25: // LDMIA
        a = (op >> 8) & 7;
        if ((at = (op & 0x800 ? readable(r[a]) : writable(r[a])) >> 2) < 0) break running;
        for (b = op & 255; b; b &= b - 1, at++, cycles++) {
          if (op & 0x800) r[31 - Math.clz32(b & -b)] = words[at];
          else words[at] = r[31 - Math.clz32(b & -b)];
        }
        if (!(op & (1 << a))) r[a] += 4 * REGISTER_COUNTS[op & 255];
        break;
      case 26: // B on a condition; an odd condition is the opposite of the one before it
      case 27:
        switch ((op >> 9) & 7) {
          case 0: a = result === 0 ? 1 : 0; break;
          case 1: a = c; break;
          case 2: a = result >>> 31; break;
          case 3: a = v; break;
          case 4: a = result === 0 ? 0 : c; break;
          case 5: a = (result >>> 31) ^ v ^ 1; break;
          case 6: a = result === 0 ? 0 : (result >>> 31) ^ v ^ 1; break;
          default: break running;
        }
        if (a !== ((op >> 8) & 1)) pc = (pc + 2 + ((op << 24) >> 23)) | 0, cycles++;
        break;
      case 28: // B
        pc = (pc + 2 + ((op << 21) >> 20)) | 0, cycles++;
        break;
      case 30: // BL, within 4 MiB
        b = halves[(fetch >> 1) + 1];
        if (b >> 11 !== 31) break running;
        r[14] = (pc + 4) | 1;
        pc = (pc + 2 + ((op << 21) >> 9) + ((b & 0x7ff) << 1)) | 0, cycles += 2;
        break;
      default:
        break running;
    }
    pc = (pc + 2) | 0;
    cycles++;
  }
  r[15] = pc;
  core.N = result < 0, core.Z = result === 0, core.C = c === 1, core.V = v === 1;
  return cycles;
}
