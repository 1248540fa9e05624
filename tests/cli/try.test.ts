import assert from "node:assert/strict";
import { once } from "node:events";
import { existsSync, readFileSync, readlinkSync, writeFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { setTimeout } from "node:timers/promises";
import { readTrace } from "../../mod.ts";
import { sysreel } from "../support.ts";
import { confinedTest, inFolder, logOf, run, shell, start, tried, TRY } from "../trace/host/try/support.ts";

async function withTrace(folder, use) {
  const trace = await readTrace(logOf(folder));
  try {
    return use(trace);
  } finally {
    trace.close();
  }
}

confinedTest("the summary lists what would have changed, and --keep saves it", (folder) => {
  run(shell("echo abc | tee edited dropped moved private > /dev/null"), { cwd: folder });
  const script =
    "printf x 1<> edited; rm dropped; mv moved there; chmod 600 private; chown 5:6 private; ln -s a link; exit 7";
  const { stderr, status } = tried(folder, script, "--as-user", "0", "--keep", "../kept");
  const [uid, gid] = [Deno.uid(), Deno.gid()];
  assert.deepEqual(stderr.split("\n").slice(1, -2), [
    "  removed:  dropped",
    "  changed:  edited  (content)",
    "  made:     link  (link to a)",
    `  changed:  private  (mode 0644 → 0600, owner ${uid} → 5, group ${gid} → 6)`,
    "  renamed:  moved → there",
  ]);
  assert.equal(status, 7);
  assert.equal(readFileSync(`${folder}/../kept${folder}/edited`, "utf8"), "xbc\n");
  assert.equal(readlinkSync(`${folder}/../kept${folder}/link`), "a");
});

confinedTest("time measures the whole run, and does not take a sleep that try cannot see for work", async (folder) => {
  tried(folder, "sleep 0.1; sleep 0.5; :");
  const { duration, work, gaps } = (await sysreel("time", logOf(folder), "--json")).json()[0];
  assert.ok(duration >= 600_000 && gaps[0].time >= 500_000);
  assert.deepEqual(work.filter(({ kind }) => kind === "computing"), []);
  assert.match(
    (await sysreel("time", logOf(folder))).out,
    /^The run took [\d.]+ m?s\.\n.*cannot tell waiting from work/,
  );
});

confinedTest("another user is refused, and the log proves why", async (folder) => {
  const { stdout } = tried(folder, "id -u; id -G; mkdir new 2>&1", "--as-user", "4321:7:8,9");
  assert.match(stdout, /^4321\n7 8 9\n.*Permission denied\n$/);
  const [{ path, certainty }] = await withTrace(folder, (trace) => trace.failures());
  assert.deepEqual([path, certainty], [folder, "proven"]);
});

confinedTest("an old kernel decides today's calls by its own rules", (folder) => {
  const { stdout } = tried(folder, "mkdir dir; : > file; rm file; ls; unlink dir 2>&1", "--profile", "linux-2.0");
  assert.match(stdout, /^dir\n.*Operation not permitted\n$/);
});

confinedTest("a set-up gives files and modules, and delete_module waits for the last holder", async (folder) => {
  const setup = `${folder}/../setup.scenario`;
  writeFileSync(setup, '%module demo device=/dev/demo\ncreat("note", 0644) = 3\nwrite(3, "set up\\n", 7)\nclose(3)\n');
  const script = `cat note; insmod /lib/modules/demo.ko; exec 3< /dev/demo; cat /sys/module/demo/refcnt
    python3 -c 'import ctypes; print("removed", ctypes.CDLL(None).delete_module(b"demo", 0))' 3<&- &
    until grep -q Unloading /proc/modules; do sleep 0.05; done; echo closing; exec 3<&-; wait; lsmod | wc -l`;
  const { stdout, stderr } = tried(folder, script, "--as-user", "0", "--profile", "man-pages", "--setup", setup);
  assert.equal(stdout, "set up\n1\nclosing\nremoved 0\n1\n");
  assert.match(stderr, /would have changed no file/);
  const events = await withTrace(folder, (trace) => [...trace.events()]);
  assert.equal(events[events.findLast(({ call }) => call === "delete_module").wokenBy - 1].call, "close");
});

confinedTest("faults and a probe's override reach the program", (folder) => {
  const script =
    "seq 3 > a || echo write; sync a || echo fsync; seq 3 > b; seq 3 > c; cp b d || echo close; rm c || echo probe";
  const probe = 'tracepoint:syscalls:sys_enter_unlinkat { printf("%s\\n", str(args.pathname)); override(-5); }';
  const faults = ["write ENOSPC path=a", "fsync EIO", "close EIO path=d"].flatMap((fault) => ["--fail", fault]);
  assert.equal(tried(folder, script, ...faults, "--probe", probe).stdout, "write\nfsync\nclose\nc\nprobe\n");
});

confinedTest("a sweep tells a careless save from a careful one", (folder) => {
  writeFileSync(`${folder}/conf`, "old\n");
  const sweep = (script) =>
    tried(folder, script, "--sweep", "ENOSPC", "--json").stdout.trim().split("\n").map((line) => JSON.parse(line))
      .map((
        { call, status, damage, falseSuccess },
      ) => [call.split(" ")[0], status, damage.map(({ harm }) => harm).join(), falseSuccess]);
  assert.deepEqual(sweep("rm conf; { echo first || true; echo second; } > conf"), [
    ["unlinkat", 1, "", false],
    ["openat", 2, "gone", false],
    ["write", 0, "half-written", true],
    ["write", 1, "half-written", false],
  ]);
  assert.deepEqual(sweep("echo newer > new; mv new conf").map((row) => row[2]), ["", "left behind", "left behind"]);
});

confinedTest("the log grows while the program runs, and SIGTERM is passed on to it", async (folder) => {
  const job = start([...TRY, "-o", logOf(folder), ...shell("mkdir marker; exec sleep 30")], inFolder(folder));
  const partial = `${logOf(folder)}.partial`, summary = text(job.stderr);
  while (!existsSync(partial) || !readFileSync(partial, "utf8").includes('"call":"mkdir"')) await setTimeout(20);
  Deno.kill(job.pid, "SIGTERM");
  assert.deepEqual(await once(job, "close"), [143, null]);
  assert.match(await summary, /made: +marker\//);
});

confinedTest("the program gets its environment, and a command that cannot run gives a shell's status", (folder) => {
  const attempt = (...words) => run([...TRY, "-o", logOf(folder), ...words], inFolder(folder));
  const small = ["env", "-i", `DENO_DIR=${folder}/../deno`, `PATH=${Deno.env.get("PATH")}`, "LAST=whole"];
  assert.match(run([...small, ...TRY, "-o", logOf(folder), "env"]).stdout, /\nLAST=whole\n/);
  writeFileSync(`${folder}/data`, "");
  assert.deepEqual([attempt("./data").status, attempt("no-such-command").status], [126, 127]);
  const { status, stderr } = attempt("--as-user", "no such user", "true");
  assert.match(stderr, /--as-user takes UID/);
  assert.equal(status, 2);
});
