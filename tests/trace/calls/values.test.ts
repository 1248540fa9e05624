import assert from "node:assert/strict";
import * as fc from "fast-check";
import { nameFromBytes } from "../../../kernel/abi/filename.ts";
import { SYSCALL_NAMES } from "../../../kernel/abi/syscalls.ts";
import { annotation, parseArray, parseNumber, parseStruct, quote, unquote } from "../../../trace/calls/values.ts";

Deno.test("unquote reads strace's escapes", () => {
  assert.deepEqual(unquote(String.raw`"a\n\"\\\303\251\0011\x41"`), { text: 'a\n"\\é\x011A', truncated: false });
  assert.deepEqual(unquote('"abc"...'), { text: "abc", truncated: true });
  for (const arg of ["NULL", '"open', String.raw`"a\"`, ""]) assert.equal(unquote(arg), undefined);
});

Deno.test("quote pads an octal escape only before an octal digit", () => {
  assert.equal(quote('\x1b[0\x001\x008é\t"'), String.raw`"\33[0\0001\08\303\251\t\""`);
});

Deno.test("unquote undoes quote and -xx for any bytes", () => {
  const property = fc.property(fc.uint8Array(), (bytes) => {
    const name = nameFromBytes(bytes);
    const hex = Array.from(bytes, (byte) => "\\x" + byte.toString(16).padStart(2, "0")).join("");
    assert.match(quote(name), /^[ -~]+$/);
    assert.equal(unquote(quote(name))?.text, name);
    assert.equal(unquote(`"${hex}"`)?.text, name);
  });
  fc.assert(property, { seed: 2, numRuns: 1000 });
});

Deno.test("parseNumber", () => {
  const numbers = {
    "0": 0,
    "12": 12,
    "0644": 0o644,
    "0x1F": 31,
    "-1": -1,
    "NULL": 0,
    "8192*1024": 8388608,
    "3</a>": 3,
  };
  for (const [arg, value] of Object.entries(numbers)) assert.equal(parseNumber(arg), value);
  assert.equal(parseNumber("-100 /* AT_FDCWD */</a>"), -100);
  for (const arg of ["", "-", "O_RDONLY", "08", "1<<3", "0x1|O_CREAT", "3x", "..."]) {
    assert.equal(parseNumber(arg), undefined);
  }
});

Deno.test("annotation", () => {
  const cases = {
    "3</a/b>": "/a/b",
    "AT_FDCWD</a>": "/a",
    "-100 /* AT_FDCWD */</a>": "/a",
    "0</dev/null<char 1:3>>": "/dev/null",
    "3</a>(deleted)": "/a (deleted)",
    "3</a (deleted)>": "/a (deleted)",
    "3</a-\\76\\303\\251->": "/a->é-",
    "3<\\x2f\\x61>": "/a",
    "4<pipe:[12]>": "pipe:[12]",
    '5<UNIX-STREAM:[1->2,"/a>b"]>': 'UNIX-STREAM:[1->2,"/a>b"]',
    "3": undefined,
    '"a<b>"': undefined,
    "1<<CAP_CHOWN": undefined,
  };
  for (const [arg, text] of Object.entries(cases)) assert.equal(annotation(arg), text, arg);
});

Deno.test("structs and arrays split at the top level only", () => {
  assert.deepEqual(parseStruct('{a=f(1, 2), b={c="},"}, ...} => {d=1}'), { a: "f(1, 2)", b: '{c="},"}' });
  assert.deepEqual(parseArray("[3</a,]>, [4, 5], ...]"), ["3</a,]>", "[4, 5]", "..."]);
  assert.deepEqual(parseArray("[]"), []);
  assert.equal(parseArray("[".repeat(200_000) + "]".repeat(200_000))?.length, 1);
  assert.equal(parseStruct("{a=1"), undefined);
  assert.equal(parseArray("NULL"), undefined);
});

Deno.test("call numbers are x86-64's", () => {
  const names = [0, 59, 263, 334, 400, 435, 452].map((number) => SYSCALL_NAMES.get(number));
  assert.deepEqual(names, ["read", "execve", "unlinkat", "rseq", undefined, "clone3", "fchmodat2"]);
});
