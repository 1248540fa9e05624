/** One traced thread: its registers, and the ways to answer a call at which it has stopped. */

import { stringList } from "../ffi.ts";
import { type Argument, cString, getWord, libc, setWord, syscall, viewOf, words } from "./libc.ts";
import { Memory } from "./memory.ts";
import { type Stop, type Stops, ThreadKilled } from "./stops.ts";
import { ARCH } from "./x86-64.ts";

const CONT = 7, GETREGS = 12, SETREGS = 13, SYSCALL = 24;
const GETEVENTMSG = 0x4201, GETSIGINFO = 0x4202, LISTEN = 0x4208, GETSIGMASK = 0x420a, SETSIGMASK = 0x420b;
const { registers: AT } = ARCH;

/** How much may be put below the stack pointer. Go leaves a goroutine little more. */
const STACK_ROOM = 320;
const READ_WRITE = 3, PRIVATE_ANONYMOUS = 0x22;

/** A list becomes an array of strings, in which a number is a pointer already. Undefined keeps the register. */
export type Operand = Argument | readonly (string | number)[] | undefined;

const working = new Uint8Array(AT.size), workingView = viewOf(working);

const bytesOf = (operand: Exclude<Operand, number | undefined>, address: number): Uint8Array =>
  typeof operand === "string"
    ? cString(operand)
    : operand instanceof Uint8Array
    ? operand
    : stringList(operand, address);

const isValue = (operand: Operand): operand is number | undefined =>
  operand === undefined || typeof operand === "number";
const aligned = (length: number): number => length + 7 & ~7;
const sizeOf = (operands: Operand[]): number =>
  operands.reduce<number>((sum, operand) => isValue(operand) ? sum : sum + aligned(bytesOf(operand, 0).length), 0);

export class Tracee {
  readonly memory: Memory;
  /** Runs when a call that `start` let go has returned. */
  onReturn: ((result: number) => void) | undefined = undefined;
  /** As they were at the stop. */
  readonly #registers = new Uint8Array(AT.size);
  readonly #view = viewOf(this.#registers);
  /** It stands before a call that has yet to run, and not after one. */
  #atEntry = false;
  /** Its own signal mask, while all signals are blocked. */
  #mask: Uint8Array<ArrayBuffer> | undefined = undefined;
  #mapping: [address: number, length: number] | undefined = undefined;

  constructor(readonly tid: number, readonly tgid: number, private readonly stops: Stops) {
    this.memory = new Memory(tid);
  }

  /** Reads the registers. Every stop that is about a call begins with this. */
  load(atEntry: boolean): void {
    this.#ptrace(GETREGS, this.#registers);
    this.#atEntry = atEntry;
  }

  /** Its name, or else its number. */
  get call(): string {
    const number = this.#view.getInt32(AT.call, true);
    return ARCH.callNames.get(number) ?? `syscall_${number}`;
  }

  arg(index: number): number {
    return getWord(this.#view, AT.args[index]);
  }

  int(index: number): number {
    return this.#view.getInt32(AT.args[index], true);
  }

  /** The child of a fork. */
  eventMessage(): number {
    const bytes = words(0);
    this.#ptrace(GETEVENTMSG, bytes);
    return getWord(viewOf(bytes), 0);
  }

  signalInfo(): DataView {
    const bytes = new Uint8Array(128);
    this.#ptrace(GETSIGINFO, bytes);
    return viewOf(bytes);
  }

  /** Lets it go on. A call at which it stands runs on the real kernel as it is. */
  resume(signal = 0): void {
    if (this.#mask) syscall("ptrace", SETSIGMASK, this.tid, 8, this.#mask);
    this.#mask = undefined;
    this.#go(this.onReturn ? SYSCALL : CONT, signal);
  }

  /** Leaves it stopped for job control, until SIGCONT. */
  listen(): void {
    this.#go(LISTEN);
  }

  /** Ends the call with this result. If it has not run, it never does. */
  answer(result: number): void {
    this.#unmap();
    working.set(this.#registers);
    if (this.#atEntry) setWord(workingView, AT.call, -1);
    setWord(workingView, AT.result, result);
    this.#ptrace(SETREGS, working);
    this.resume();
  }

  /** Has it make the same call again, once it has taken any signal. */
  restart(): void {
    this.#unmap();
    this.#rewind(this.#view.getInt32(AT.call, true));
    this.#ptrace(SETREGS, working);
    this.resume();
  }

  /** Has it make a call that cannot block, and waits for the result. It stays stopped, for `answer` or another call. */
  perform(name: string, ...operands: Operand[]): number {
    this.#enter(name, operands);
    return this.#awaitSyscallStop() ? this.#result() : 0;
  }

  /** Has it make a call that may block. `then` gets the result, and must answer. */
  start(name: string, operands: Operand[], then: (result: number) => void): void {
    this.#enter(name, operands);
    this.onReturn = then;
    this.resume();
  }

  /** Lets the call at which it stands run as it is. `then` gets the result, which stands. */
  watch(then: (result: number) => void): void {
    this.#atEntry = false;
    this.onReturn = (result) => (then(result), this.resume());
    this.resume();
  }

  /** Copies bytes into its memory for the call that is made next, and gives their address. */
  placed(bytes: Uint8Array<ArrayBuffer>): number {
    return this.#place([bytes])[0]!;
  }

  /** For the stop that follows `start`. */
  returned(): void {
    const then = this.onReturn!;
    this.onReturn = undefined;
    then(this.#result());
  }

  /** After a call, sends it into another with these signals blocked. That stops as if it had made the call itself. */
  divert(blocked: bigint, name: string, ...operands: Operand[]): void {
    // The stack must stay free for the handler of that call.
    this.#enter(name, this.#placeInMapping(operands));
    this.#mask = words(blocked);
    this.#mapping = undefined;
    this.resume();
  }

  /** After `perform` of an execve that succeeded: the thread that now has the process's id. */
  replaced(): Tracee {
    const next = this.tid === this.tgid ? this : new Tracee(this.tgid, this.tgid, this.stops);
    next.#mask = this.#mask;
    this.#mapping = undefined;
    return next;
  }

  /** Leaves it at the entry of a call. */
  #enter(name: string, operands: Operand[]): void {
    const values = this.#place(operands), number = ARCH.callNumbers.get(name)!, atEntry = this.#atEntry;
    if (atEntry) {
      working.set(this.#registers);
      setWord(workingView, AT.call, number);
    } else this.#rewind(number);
    values.forEach((value, index) => value === undefined || setWord(workingView, AT.args[index], value));
    this.#ptrace(SETREGS, working);
    this.#atEntry = false;
    if (atEntry) return;
    // It passes through its own code on the way, where a handler must not run with these registers.
    if (!this.#mask) {
      syscall("ptrace", GETSIGMASK, this.tid, 8, this.#mask = words(0));
      syscall("ptrace", SETSIGMASK, this.tid, 8, words(-1));
    }
    this.#awaitSyscallStop();
  }

  /** Sets the working registers to run the `syscall` instruction once more. */
  #rewind(number: number): void {
    working.set(this.#registers);
    setWord(workingView, AT.call, -1);
    setWord(workingView, AT.result, number);
    setWord(workingView, AT.next, getWord(this.#view, AT.next) - ARCH.syscallLength);
  }

  /** Copies the operands that are not numbers into its memory: below its stack if they are small. */
  #place(operands: Operand[]): (number | undefined)[] {
    const size = sizeOf(operands), stack = getWord(this.#view, AT.stack) - ARCH.redZone - size;
    const values = size <= STACK_ROOM ? this.#writeAt(stack - (stack & 7), operands) : undefined;
    return values ?? this.#placeInMapping(operands);
  }

  #placeInMapping(operands: Operand[]): (number | undefined)[] {
    this.#unmap();
    const size = sizeOf(operands), address = this.perform("mmap", 0, size, READ_WRITE, PRIVATE_ANONYMOUS, -1, 0);
    if (address > 0) this.#mapping = [address, size];
    // Without memory for them, the call gets null pointers and fails.
    return this.#writeAt(address, operands) ?? operands.map((operand) => isValue(operand) ? operand : 0);
  }

  #writeAt(address: number, operands: Operand[]): (number | undefined)[] | undefined {
    const values: (number | undefined)[] = [];
    for (const operand of operands) {
      values.push(isValue(operand) ? operand : address);
      if (isValue(operand)) continue;
      const bytes = bytesOf(operand, address);
      if (!this.memory.write(address, bytes)) return undefined;
      address += aligned(bytes.length);
    }
    return values;
  }

  #unmap(): void {
    const mapping = this.#mapping;
    this.#mapping = undefined;
    if (mapping) this.perform("munmap", ...mapping);
  }

  /** False if the call was an execve that succeeded. */
  #awaitSyscallStop(): boolean {
    let stop: Stop, withheld = 0;
    do {
      this.#go(SYSCALL);
      stop = this.stops.nextOf(this.tid, this.tgid);
      // Only SIGSTOP gets past the mask.
      if (stop.kind === "signal") withheld = stop.signal;
    } while (stop.kind !== "syscall" && stop.kind !== "exec");
    if (withheld) syscall("tgkill", this.tgid, stop.tid, withheld);
    return stop.kind === "syscall";
  }

  #result(): number {
    this.#ptrace(GETREGS, working);
    return getWord(workingView, AT.result);
  }

  #ptrace(request: number, data: Uint8Array<ArrayBuffer>): void {
    if (libc.ptrace(request, this.tid, null, data) < 0) throw new ThreadKilled();
  }

  #go(request: number, signal = 0): void {
    if (libc.ptraceResume(request, this.tid, null, BigInt(signal)) < 0) throw new ThreadKilled();
  }
}
