import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../../trace/io/input-error.ts";
import { runScenario } from "../../trace/emulator/scenario/run.ts";
import { fixture, ROOT } from "../support.ts";
import { expectations } from "./support.ts";

for (const folder of [fixture("scenarios"), join(ROOT, "examples")]) {
  for (const name of readdirSync(folder).filter((name) => name.endsWith(".scenario"))) {
    Deno.test(`${folder.split("/").at(-1)}/${name} gives the results that it lists, and only a write that fails changes anything`, () => {
      const { parked, emulator } = expectations(readFileSync(join(folder, name), "utf8"));
      assert.equal(parked.length > 0, name === "deadlock.scenario");
      assert.deepEqual(
        emulator.events.filter(({ errno, effects }) => errno && errno !== "ENOSPC" && effects.length > 0),
        [],
      );
    });
  }
}

const WAITING = `%module demo device=/dev/demo
init_module("demo", 0, "")
creat("/program", 0755)
close(3)
fork()
[pid 2] open("/dev/demo", O_RDONLY|O_CLOEXEC) = 3
delete_module("demo", 0 <unfinished ...>`;

for (const release of ["close(3)", 'execve("/program", ["program"], NULL)', "exit_group(0)", "dup2(0, 3)"]) {
  Deno.test(`the last reference goes by ${release}, and wakes the remover`, () => {
    const { emulator } = expectations(`${WAITING}\n[pid 2] ${release}\n<... delete_module resumed>) = 0`);
    const [releasing, completion] = emulator.events.slice(-2);
    assert.deepEqual([completion.call, completion.wokenBy], ["delete_module", releasing.seq]);
  });
}

Deno.test("a scenario that ends with a task parked says who holds the references", () => {
  assert.match(expectations(WAITING).parked.join(), /pid 1 .*state D.*demo is held by pid 2 fd 3 \(\/dev\/demo\)/);
});

Deno.test("an expectation that fails names its line", () => {
  assert.deepEqual(runScenario('\nunlink("/a") = 0', "x").unmet, [{
    line: 2,
    message: "unlink: expected 0, got -1 ENOENT",
  }]);
});

Deno.test("a mistake is refused with its line and the nearest valid name", () => {
  const mistakes = {
    'unlnk("/a")': /"unlink"/,
    "%profile linux-24": /"linux-2\.4"/,
    "%modul a": /"%module"/,
    "%module a devise=/dev/a": /"device"/,
    "%module a init-error=ENODVE": /"ENODEV"|"ENODATA"/,
    "%sysctl fs.protected_symlink=1": /"fs\.protected_symlinks"/,
    "%config MODULE_UNLAOD=n": /"MODULE_UNLOAD"/,
    "%fail chmd EIO": /"chmod"/,
    "%fail chmod EIO nth=0": /from 1/,
    "%libc musl": /such as 2\.36/,
    "%wait 3": /such as 500ms/,
    'open("/a", O_RDONYL)': /"O_RDONLY"/,
  };
  for (const [text, hint] of Object.entries(mistakes)) {
    assert.throws(
      () => runScenario(`# first\n${text}`, "x.scenario"),
      (error) => error instanceof InputError && error.line === 2 && hint.test(error.message),
      text,
    );
  }
});

Deno.test("a fault strikes the nth call on a path, however that is spelled, and changes nothing", () => {
  const { emulator } = expectations(`mkdir("/d", 0755)
creat("/d/f", 0644) = 3
chdir("/d")
%fail chmod EIO path=/d/f nth=2
%fail write EINTR path=/d/f
chmod("/d", 0700) = 0
chmod("/d/f", 0600) = 0
chmod("f", 0400) = -1 EIO
fstat(3, {st_mode=S_IFREG|0600, ...}) = 0
chmod("f", 0400) = 0
write(1, "x", 1) = 1
write(3, "x", 1) = -1 EINTR
write(3, "x", 1) = -1 EINTR`);
  const injected = emulator.events.filter((event) => event.injected);
  assert.deepEqual(injected.map(({ effects }) => effects), [[], [], []]);
});
