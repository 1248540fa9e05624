import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import * as fc from "fast-check";
import { ProbeError } from "../../../trace/probe/diagnostics.ts";
import { FIXTURES, noEvents, printed, refusal, runOn } from "./support.ts";

Deno.test("a refusal has the line, a caret and a hint", () => {
  assert.equal(
    refusal("t:syscalls:sys_enter_unlink\n{\n\tprint(str(args.filename));\n}").message,
    [
      "test.bt:3:17: tracepoint:syscalls:sys_enter_unlink has no field filename",
      "      print(str(args.filename));",
      "                     ^~~~~~~~",
      "hint: its fields are pathname",
    ].join("\n"),
  );
});

Deno.test("what cannot run is refused, with the nearest thing that can", () => {
  const cases: [string, RegExp, RegExp][] = [
    ["t:syscalls:sys_enter_opnat {}", /no probe matches/, /sys_enter_openat\?/],
    ["t:syscalls:sys_exit_fstat {}", /no probe matches/, /sys_exit_newfstat/],
    ["kretprobe:vfs_unlink {}", /no probe matches/, /sys_exit_unlink/],
    ["uprobe:/bin/sh:main {}", /no probe matches uprobe:\/bin\/sh:main/, /sys_enter/],
    ["profile:hz:99 {}", /no probe matches/, /interval/],
    ["interval:s:0 {}", /not an interval/, /interval:s:5/],
    ["t:syscalls:sys_enter_*chmod* { print(args.fd) }", /sys_enter_chmod has no field fd/, /filename, mode/],
    ["t:syscalls:sys_enter_read { print(retval) }", /has no retval/, /sys_exit/],
    ["BEGIN { @[kstack] = count() }", /stack/, /comm/],
    ["BEGIN { print(((struct file *)0)->f_pos) }", /struct file cannot be read/, /fdpath/],
    ["BEGIN { print(curtask->mm) }", /does not show mm/, /real_parent/],
    ['BEGIN { system("id") }', /host/, /printf/],
    ["t:syscalls:sys_enter_read { override(-5) }", /already written/, /--probe/],
    ["BEGIN { @a = count(); @a = sum(1) }", /sum\(\) here and count\(\) elsewhere/, /one kind/],
    ["BEGIN { @a = hist(1); @a = hist(1, 2) }", /elsewhere/, /one kind/],
    ['BEGIN { @a[1] = 1; @a["x"] = 1 }', /key string here/, /one kind of key/],
    ['BEGIN { $a = 1; $a = "x" }', /cannot be given string/, /first value/],
    ["BEGIN { if (1) { $a = 1 } print($a) }", /no value here/, /block/],
    ["BEGIN { @bytes = 1; print(@byts) }", /nothing is ever stored/, /@bytes/],
    ["BEGIN { $a = count() }", /straight to a map/, /@name/],
    ["BEGIN /comm == 1/ {}", /cannot join string and int64/, /strncmp/],
    ["BEGIN /pid = 1/ {}", /expected/, /==/],
    ['t:syscalls:sys_enter_chdir { printf("%s", args.filename) }', /%s prints strings/, /str\(\)/],
    ['BEGIN { printf("%d %d", 1) }', /2 conversions for 1/, /%%/],
    ["BEGIN { prinft(1) }", /unknown function/, /print/],
    ["BEGIN { break }", /outside any loop/, /return/],
    ["BEGIN { @ = lhist(1, 0, 100000, 1) }", /1000 buckets/, /step/],
  ];
  for (const [text, message, hint] of cases) {
    const { diagnostic } = refusal(text);
    assert.match(diagnostic.message, message, text);
    assert.match(diagnostic.hint ?? "", hint, text);
  }
  assert.match(refusal("BEGIN { print($1) }", ["word"]).message, /str\(\$1\)/);
});

Deno.test("the host's names mean nothing to a program", async () => {
  for (const name of ["constructor", "__proto__", "toString", "globalThis"]) {
    for (
      const body of [name, `${name}(1)`, `args.${name}`, `(1, 2).${name}`, `curtask->${name}`, `(struct ${name} *)0`]
    ) {
      refusal(`t:syscalls:sys_enter_read { ${body} }`);
    }
    assert.equal(await printed(`@${name}["${name}"] = 1`), `\n\n@${name}[${name}]: 1`);
  }
  assert.match(refusal("BEGIN { (1, 2).length }").message, /no element/);
});

Deno.test("size and nesting are bounded", () => {
  const doubling = (line: (n: number) => string) => Array.from({ length: 40 }, (_, n) => line(n)).join("\n");
  for (
    const body of [
      "(".repeat(9999),
      "!".repeat(9999),
      "1+".repeat(9999),
      "if(1){".repeat(9999),
      "$a" + ".0".repeat(9999),
    ]
  ) {
    assert.match(refusal(`BEGIN { ${body}`).message, /levels deep/);
  }
  assert.match(
    refusal(`BEGIN { $t0 = 1; ${doubling((n) => `$t${n + 1} = ($t${n}, $t${n});`)} }`).message,
    /at most 64/,
  );
  assert.match(refusal(doubling((n) => `#define M${n + 1} M${n} M${n}`)).message, /at most \d+ characters/);
  assert.match(refusal('BEGIN { printf("%999999999d", 1) }').message, /too wide/);
  assert.match(refusal("BEGIN { unroll(101) {} }").message, /1 to 100/);
});

Deno.test("endless loops are stopped, and full maps drop keys", async () => {
  await assert.rejects(printed("while (1) {}"), /test.bt:1:9: stopped at BEGIN/);
  await assert.rejects(printed("unroll(100) { unroll(100) { unroll(100) { unroll(100) {} } } }"), /stopped/);
  const text = "config = { max_map_keys = 2 } BEGIN { $i = 0; while ($i < 5) { @[$i++] = 1 } }";
  const full = await runOn(noEvents(), text);
  assert.deepEqual([full.text, full.warnings.length], ["\n\n@[0]: 1\n@[1]: 1\n", 1]);
  const large = await runOn(noEvents(), "BEGIN { $i = 0; while ($i < 50000) { @[$i++] = hist(1, 5) } clear(@) }");
  assert.match(large.warnings[0], /used up their memory/);
});

/** Whatever the text, it either runs or is refused at a place inside it. Tells which. */
async function runsOrIsRefused(text: string): Promise<boolean> {
  try {
    await runOn(noEvents(), text);
    return true;
  } catch (error) {
    if (!(error instanceof ProbeError)) throw error;
    const { line, column } = error.diagnostic;
    assert.ok(column >= 1 && column <= text.split("\n")[line - 1].length + 1);
    return false;
  }
}

Deno.test("fuzz: damaged programs", async () => {
  const programs = readdirSync(FIXTURES).filter((name) => name.endsWith(".bt")).sort()
    .map((name) => readFileSync(FIXTURES + name, "utf8").match(/\w+|\s+|[^]/g)!);
  const piece = fc.oneof(fc.constantFrom(...new Set(programs.flat())), fc.string({ unit: "binary", maxLength: 2 }));
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(2), piece), { minLength: 1, maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...programs), edits, async (program, changes) => {
      const pieces = [...program];
      for (const [at, count, text] of changes) pieces.splice(at % pieces.length, count, text);
      await runsOrIsRefused(pieces.join(""));
    }),
    { seed: 5, numRuns: 1000 },
  );
});

Deno.test("fuzz: what the checker passes, runs", async () => {
  const atoms = `0 1 -1 64 0xffffffffffffffff "" "a" $i $s $t $1 @n @m[1] @c @h pid comm nsecs curtask args`.split(" ");
  const forms = `A + B;A - B;A * B;A / B;A % B;A << B;A >> B;A < B;A == B;A && B;A || B;-A;!A;*A;A ? B : A;(A, B);(A).0
    A[B];(int8)A;(char *)A;(struct timespec *)A;A->tv_sec;A->comm;str(A);str(A, B);buf(A, B);strerror(A);errname(A)
    strncmp(A, A, B);strftime("%c", A);syscall_name(A);fdpath(A);filemode(A);refcount(A);len(A);has_key(A, B);@k[A]++`;
  const fill = ([form, a, b]: string[]) => form.replace(/[AB]/g, (hole) => hole === "A" ? a : b);
  const { expression } = fc.letrec<{ expression: string }>((tie) => ({
    expression: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(...atoms),
      fc.tuple(fc.constantFrom(...forms.split(/;|\n +/)), tie("expression"), tie("expression")).map((parts) =>
        `(${fill(parts)})`
      ),
    ),
  }));
  const statement = fc.constantFrom(
    ...`A|print(A)|@x = A|@x[A] = B|@x[A] = hist(B)|@x = min(A)|$i = A|let $v = A; print($v)|printf("%d %s", A, B)|join(A)`
      .split("|"),
    "if (A) { exit(B) }",
    "delete(A, B)",
    "for ($e : A) { print($e) }",
  );
  let ran = 0;
  await fc.assert(
    fc.asyncProperty(fc.tuple(statement, expression, expression), async (parts) => {
      const setup = '$i = 2; $s = "s"; $t = (1, "t"); @n = 1; @m[1] = "m"; @c = count(); @h = hist(1);';
      if (await runsOrIsRefused(`BEGIN { ${setup} ${fill(parts)} }`)) ran++;
    }),
    { seed: 5, numRuns: 4000 },
  );
  assert.ok(ran > 500, `only ${ran} programs passed the checker`);
});
