/**
 * The one program that a sequence can run. It maps the memory that holds the calls and goes on making them, so execve
 * is a call like any other, and those after it show what it did.
 */

export const MAX_CALLS = 4096;

/** The shared memory: its descriptor, which no sequence reaches, its address and size, and the offsets of its parts. */
export const MEMORY = {
  fd: 1000,
  address: 0x10000000,
  size: (MAX_CALLS + 16) << 15,
  /** How many calls are done. */
  progress: 0,
  results: 16,
  /** Seven for each call: its number and its arguments. */
  registers: 16 + 8 * MAX_CALLS,
  arena: 16 << 15,
};

const u32 = (value) => [...new Uint8Array(Uint32Array.of(value).buffer)];
const u64 = (value) => [...u32(value), ...u32(0)];

// deno-fmt-ignore
const MAP = [
  0xb8, ...u32(9),                                     // mov eax, mmap
  0xbf, ...u32(MEMORY.address),                        // mov edi, address
  0xbe, ...u32(MEMORY.size),                           // mov esi, size
  0xba, ...u32(3),                                     // mov edx, PROT_READ|PROT_WRITE
  0x41, 0xba, ...u32(0x11),                            // mov r10d, MAP_SHARED|MAP_FIXED
  0x41, 0xb8, ...u32(MEMORY.fd),                       // mov r8d, fd
  0x45, 0x31, 0xc9,                                    // xor r9d, r9d
  0x0f, 0x05,                                          // syscall
  0x48, 0x89, 0xc5,                                    // mov rbp, rax
  0x31, 0xc0,                                          // xor eax, eax: the result of execve
];

// deno-fmt-ignore
const STEP = [
  0x8b, 0x5d, MEMORY.progress,                         // mov ebx, [progress]
  0x48, 0x89, 0x84, 0xdd, ...u32(MEMORY.results),      // mov [results + rbx * 8], rax
  0xff, 0xc3,                                          // inc ebx
  0x89, 0x5d, MEMORY.progress,                         // mov [progress], ebx
  0x6b, 0xdb, 56,                                      // imul ebx, 56
  0x48, 0x8d, 0xa4, 0x1d, ...u32(MEMORY.registers),    // lea rsp, [registers + rbx]
  0x58, 0x5f, 0x5e, 0x5a, 0x41, 0x5a, 0x41, 0x58, 0x41, 0x59, // pop rax, rdi, rsi, rdx, r10, r8, r9
  0x0f, 0x05,                                          // syscall
];

const CODE = [...MAP, ...STEP, 0xeb, 254 - STEP.length]; // jmp to STEP
const LOADED_AT = 0x400000, HEADERS = 64 + 56, SIZE = HEADERS + CODE.length;

// deno-fmt-ignore
export const PROGRAM = Uint8Array.of(
  // An x86-64 executable with one program header,
  0x7f, 0x45, 0x4c, 0x46, 2, 1, 1, 0, ...u64(0), 2, 0, 62, 0, ...u32(1), ...u64(LOADED_AT + HEADERS), ...u64(64),
  ...u64(0), ...u32(0), 64, 0, 56, 0, 1, 0, 0, 0, 0, 0, 0, 0,
  // which loads the whole file, to read and to run.
  ...u32(1), ...u32(5), ...u64(0), ...u64(LOADED_AT), ...u64(LOADED_AT), ...u64(SIZE), ...u64(SIZE), ...u64(4096),
  ...CODE,
);

/** As the data of a write, this stands for the program. */
export const PROGRAM_TEXT = '"\\177ELF"';
