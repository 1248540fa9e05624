import assert from "node:assert/strict";
import { asJson } from "../../../trace/probe/output/json.ts";
import { noEvents, printed, refusal, runOn } from "./support.ts";

Deno.test("integers have 64 bits and C's signedness", async () => {
  const cases = {
    "1 + 2 * 3 << 1 | 1": "15",
    "0x10 + 010 + 1_000 + 1e3": "2024",
    "0xffffffffffffffff": "18446744073709551615",
    "0xffffffffffffffff + 1": "0",
    "(int64)0x7fffffffffffffff + 1": "-9223372036854775808",
    "9007199254740993 * 3": "27021597764222979",
    "-7 / 2": "-3",
    "-7 % 2": "-1",
    "7 / 0": "0",
    "-1 < 1": "1",
    "-1 < (uint64)1": "0",
    "(uint64)1 - 2": "18446744073709551615",
    "-8 >> 60": "15",
    "(int8)200": "-56",
    "(uint16)-1": "65535",
    "(uint64)(int32)-1": "18446744073709551615",
    "(bool)256": "1",
    "~0": "-1",
    "!5": "0",
    "0 ? 1 : 0 ? 2 : 3": "3",
    "O_CREAT | ENOENT": "66",
    '(1, "a") == (1, "a")': "1",
    '((1, "a"), 2).0.1': "a",
  };
  for (const [expression, value] of Object.entries(cases)) {
    assert.equal(await printed(`print(${expression})`), value, expression);
  }
});

Deno.test("printf converts as C's does, and counts bytes", async () => {
  const cases = {
    '"%5d|%-5d|%05d|%+d|%.3d", 42, 42, -42, 42, 7': "   42|42   |-0042|+42|007",
    '"%u %lu %hhu %hd", -1, -1, 257, 65535': "4294967295 18446744073709551615 1 -1",
    '"%x %X %#x %#o %#06x", 255, 255, 255, 8, 255': "ff FF 0xff 010 0x00ff",
    '"%c%c %p %p 100%%", 111, 107, 0, 4096': "ok (nil) 0x1000 100%",
    '"[%4s|%-4s|%.2s]", "é", "é", "abc"': "[  é|é  |ab]",
    '"\\101\\x42\\t\\"\\\\"': 'AB\t"\\',
    '"%r %rx %rh", buf("a\\n", 2), buf("ab", 2), buf("ab", 2)': "a\\x0a \\x61\\x62 61 62",
    '"%s, %s, %s", strerror(13), strerror(999), errname(-2)': "Permission denied, Unknown error 999, ENOENT",
    '"%s", strftime("%T.%f", 3723000004000)': "01:02:03.000004",
  };
  for (const [args, text] of Object.entries(cases)) assert.equal(await printed(`printf(${args})`), text, args);
});

Deno.test("control flow", async () => {
  const cases = {
    "$i = 0; while (1) { $i++; if ($i == 2) { continue } if ($i > 3) { break } print($i) }": "1\n3",
    "$i = 5; unroll(2) { print($i--) } print(--$i)": "5\n4\n2",
    "print(1); if (1) { return } print(2)": "1",
    "let $x; let $y: uint8 = 257; if ($y) { $x = 9 } print(($x, $y))": "(9, 1)",
    '@m["a", 1] = 2; @m["b", 3] = 4; $t = 0; for ($e : @m) { $t += $e.0.1 * $e.1; delete(@m, $e.0) } print(($t, len(@m)))':
      "(14, 0)",
    "$n = 0; 0 && $n++; 1 || $n++; print($n)": "0",
  };
  for (const [body, text] of Object.entries(cases)) assert.equal(await printed(body), text, body);
});

Deno.test("exit() leaves the probe, skips the others and still runs END", async () => {
  const result = await runOn(noEvents(), "BEGIN { exit(3); print(1) } BEGIN { print(2) } END { print(3); print(4) }");
  assert.deepEqual([result.text, result.status], ["3\n4\n\n\n", 3]);
});

Deno.test("a map may be read above the line that types it", async () => {
  const text = 'END { @copy = @name; print((@copy, @n)) } BEGIN { if (@name != "x") { @name = "x" } @n = @n - 1 }';
  assert.match((await runOn(noEvents(), text)).text, /^\(x, -1\)\n/);
});

Deno.test("macros, conditions and parameters", async () => {
  const text = `#include <fcntl.h>
    #ifndef BPFTRACE_HAVE_BTF
    #define SIZE 1
    #else
    #define SIZE (2 + 3) // five
    #endif
    BEGIN { print((SIZE * $1, str($2), $3, $#)) }`;
  assert.equal((await runOn(noEvents(), text, { parameters: ["-2", "a b"] })).text, "(-10, a b, 0, 2)\n\n\n");
});

Deno.test("maps are cleared, zeroed, divided and cut to their top", async () => {
  assert.equal(await printed("@c = count(); @v = 1; clear(@c); clear(@v)"), "\n\n@c: 0");
  assert.equal(await printed("@[1] = sum(5); zero(@); print((has_key(@, 1), has_key(@, 2)))"), "(1, 0)\n\n\n@[1]: 0");
  assert.equal(await printed("@[1] = 30; @[2] = 10; @[3] = 20; print(@, 2, 10); clear(@)"), "@[3]: 2\n@[1]: 3");
  assert.equal(await printed('@[10] = "a"; @[9] = "b"; @[-1] = "c"'), "\n\n@[-1]: c\n@[9]: b\n@[10]: a");
  assert.equal(await printed('@["a1", "b"] = 1; @["a", "1b"] = 2; print(len(@)); clear(@)'), "2");
});

Deno.test("hist splits powers of two, up to the largest integer", async () => {
  const labels = async (body: string) => (await printed(body)).match(/^[[(].{15}/gm)!.map((label) => label.trim());
  assert.deepEqual(await labels("@ = hist(3, 1); @ = hist(8, 1)"), ["[3]", "[4, 6)", "[6, 8)", "[8, 12)"]);
  assert.deepEqual(await labels("@ = hist(0x7fffffffffffffff)"), ["[4E, 8E)"]);
  assert.deepEqual(await labels("@ = lhist(1048576, 0, 4194304, 524288)"), ["[1M, 1536K)"]);
});

Deno.test("JSON has bpftrace's shapes", async () => {
  const text = String.raw`BEGIN {
    printf("a\n"); print((1, "x"));
    @h = hist(-1); @h = hist(0); @k["q\"", 1] = 0xffffffffffffffff; @l[1] = lhist(10, 0, 10, 5); @s = stats(3);
  }`;
  assert.deepEqual((await runOn(noEvents(), text, { format: asJson })).text.split("\n").filter(Boolean), [
    String.raw`{"type": "printf", "data": "a\n"}`,
    `{"type": "value", "data": [1,"x"]}`,
    `{"type": "hist", "data": {"@h": [{"max": -1, "count": 1}, {"min": 0, "max": 0, "count": 1}]}}`,
    String.raw`{"type": "map", "data": {"@k": {"q\",1": 18446744073709551615}}}`,
    `{"type": "hist", "data": {"@l": {"1": [{"min": 10, "count": 1}]}}}`,
    `{"type": "stats", "data": {"@s": {"count": 1, "average": 3, "total": 3}}}`,
  ]);
});

const output = async (text, parameters = []) =>
  (await runOn(noEvents(), text, { parameters })).text.trim().split(/\s+/).join(" ");

Deno.test("current bpftrace's probe names, ranges, conditions and durations", async () => {
  const cases = {
    "end { print(3) } begin { print(1) } BEGIN { print(2) }": "1 2 3",
    "begin { $n = 3; for ($i : 0..$n) { print($i); $n-- } }": "0 1 2",
    "begin { for $i : -1..(2 + 7) { if $i == 0 { continue } else if $i > 2 { break } print($i) } }": "-1 1 2",
    "begin { for ($i : 2..2) { print($i) } print(1m + 5us) }": "60000005000",
    "begin { $a = { $b = 2; $b * 3 }; _ = $a; print($a) }": "6",
  };
  for (const [text, expected] of Object.entries(cases)) assert.equal(await output(text), expected, text);
});

Deno.test("a macro takes expressions, variables and maps, and keeps its own variables", async () => {
  const cases = {
    "begin { print(six / two()) } macro two() { 2 } macro six() { two * 3 }": "3",
    "macro twice(x) { x * 2 } begin { print(twice(twice(1 + 2))) }": "12",
    "macro bump($a, @b) { $a += 1; @b[$a] = 7 } begin { $n = 1; bump($n, @m); print($n) }": "2 @m[2]: 7",
    'macro both(x) { x; x; } begin { both({ printf("a") }) }': "aa",
    "macro own(x) { $t = 10; $t + x } begin { $t = 1; print(own($t)); print($t) }": "11 1",
    'macro say(format, n) { printf(format, n) } begin { say("<%d>", 4) }': "<4>",
    "macro abs(x) { if x < 0 { -x } else { x } } begin /abs(-1)/ { print(abs(-5) + abs(2)) }": "7",
    "macro f() { 1 } macro f(x) { x } begin { print(f + f(5)) }": "6",
    "macro leave() { return; } begin { print(1); leave(); print(2) }": "1",
  };
  for (const [text, expected] of Object.entries(cases)) assert.equal(await output(text), expected, text);
});

Deno.test("a macro that cannot be expanded is refused", () => {
  const doubling = Array.from({ length: 40 }, (_, n) => `macro m${n + 1}() { m${n} + m${n} }`).join("\n");
  const cases = [
    ["macro a() { b() } macro b() { a() } begin { a() }", /calls itself/],
    ["macro a() { @x++ } begin { @x = 1; a() }", /@x is not a parameter/],
    ["macro a($x) { $x++ } begin { a(1 + 1) }", /takes a \$variable/],
    ["macro a() { $x } begin { $x = 1; print(a()) }", /no value here/],
    ["macro a(x) { x } begin { a() }", /wrong number/],
    ["macro a() { return; 1 } begin { print(a()) }", /cannot leave/],
    ["macro a( { 1 } begin {}", /never closed/],
    [`macro m0() { 1 } ${doubling} begin { print(m40) }`, /expand to over/],
  ];
  for (const [text, message] of cases) assert.match(refusal(text).message, message, text);
});

Deno.test("a declared map has its own size, and an lruhash drops the least recently used key", async () => {
  const fill = "begin { @m[1] = 1; @m[2] = 2; $used = @m[1]; @m[3] = 3 }";
  assert.equal(await output(`let @m = lruhash(2); ${fill}`), "@m[1]: 1 @m[3]: 3");
  assert.equal(await output(`let @m = hash(2); ${fill}`), "@m[1]: 1 @m[2]: 2");
  assert.match(refusal("let @m = queue(2); begin {}").message, /no kind of map/);
});

Deno.test("getopt reads named parameters, with the type of the default", async () => {
  const text = 'begin { print((getopt("n", 3, "How many"), getopt("s", "x"), getopt("v"), $1, $#)) }';
  assert.equal(await output(text), "(3, x, false, 0, 0)");
  assert.equal(await output(text, ["--s=a=b", "9", "--n=-4", "--v"]), "(-4, a=b, true, 9, 1)");
  assert.match(refusal(text, ["--n=many"]).message, /--n takes a number/);
  assert.match(refusal(text, ["--help"]).message, /no option --help[^]*--n, --s, --v/);
  assert.equal(await output("begin { print(str($1)) }", ["--n=1"]), "--n=1");
});
