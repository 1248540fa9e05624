import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { changesBetween, compareRuns } from "../../../trace/analysis/diff/diff.ts";
import { ActionList, comparable } from "../../../trace/analysis/diff/runs/actions.ts";
import { recording } from "../../support.ts";
import { fixtureTrace, recorded, scenario, straceLog } from "./traces.ts";

const brief = ({ change, oldName, name }) => [change, oldName, name].filter(Boolean).join(" ");

Deno.test("the files that a recording adds and removes are those by which the real trees differ", async () => {
  for (const name of ["cp-chmod-rm", "tar-extract", "sqlite-journal", "incident-dangling-release"]) {
    using trace = await recorded(name);
    const [before, after] = ["before.tsv", "after.tsv"].map((file) =>
      new Set(readFileSync(recording(name).file(file), "utf8").trim().split("\n").map((line) => line.split("\t")[6]))
    );
    const changes = changesBetween(trace).filter(({ name }) => name.startsWith("/srv/demo"));
    const named = (kind) => new Set(changes.filter(({ change }) => change === kind).map(({ name }) => name));
    assert.deepEqual([named("added"), named("removed")], [after.difference(before), before.difference(after)], name);
  }
});

Deno.test("only the net change between two points is shown", async () => {
  using trace = await scenario(`
    mknod("/a", S_IFREG|0644, 0) = 0
    mknod("/b", S_IFREG|0644, 0) = 0
    mknod("/c", S_IFREG|0644, 0) = 0
    mknod("/d", S_IFREG|0644, 0) = 0
    mknod("/e", S_IFREG|0644, 0) = 0
    rename("/a", "/between") = 0
    rename("/between", "/z") = 0
    chmod("/b", 0600) = 0
    chmod("/b", 0644) = 0
    link("/c", "/twin") = 0
    chmod("/twin", 0600) = 0
    mknod("/d.new", S_IFREG|0600, 0) = 0
    rename("/d.new", "/d") = 0
    unlink("/e") = 0
    fork() = 2
    umask(077) = 022`);
  const changes = changesBetween(trace, trace.seqAtLine(5));
  assert.deepEqual(changes.map(brief), [
    "changed /c",
    "replaced /d",
    "removed /e",
    "added /twin",
    "renamed /a /z",
    "changed 1",
    "added 2",
  ]);
  assert.deepEqual(changes[0].fields, [{ name: "mode", from: "0644", to: "0600" }]);
  assert.deepEqual(changes[5].fields, [{ name: "umask", from: "022", to: "077" }]);
  assert.deepEqual(changesBetween(trace, 3, 3), []);
});

async function compared(good, bad) {
  using theirs = await fixtureTrace("pairs", good);
  using ours = await fixtureTrace("pairs", bad);
  return compareRuns(theirs, ours);
}

/** By pair: the headline, and what must be among the reasons. */
const PAIRS = {
  user: [/^cat: openat of app\/secret fails with EACCES/, { what: "identity", good: /^uid 0/, bad: /^uid 1000/ }],
  umask: [/index\.html fails with EACCES/, { what: "umask", good: /022/, bad: /077/ }],
  cwd: [/conf\.ini fails with ENOENT/, { what: "directory", good: /app$/, bad: /home$/ }],
  path: [/does not find report/, { what: "searched", good: /demo\/bin/, bad: /^\/usr\/bin:\/bin$/ }],
  "path-verbose": [/does not find report/, { what: "$PATH", good: /^\/srv\/demo\/bin:/, bad: /^\/usr\/bin:\/bin$/ }],
  program: [/finds \/usr\/bin\/sort; in the good run it finds \/srv\/demo\/bin\/sort/],
  home: [/does not find \.gitconfig/, { what: "searched", good: /home$/, bad: /other$/ }],
  library: [/does not find libf\.so/],
  module: [/lacks the argument "PYTHONPATH=\/srv\/demo\/bin"/],
  lock: [/run\.lock succeeds/, { what: "/srv/demo/run.lock", good: /missing/, bad: /exists/ }],
  make: [/^cc1: openat of b\.h fails/, { what: "/srv/demo/app/b.h", good: /exists/, bad: /missing/ }],
};

for (const [name, [headline, reason]] of Object.entries(PAIRS)) {
  Deno.test(`two runs part where they were staged to: ${name}`, async () => {
    const { first } = await compared(`${name}-good`, `${name}-bad`);
    assert.match(first.text, headline);
    if (!reason) return;
    const found = first.because.find(({ what }) => what === reason.what);
    assert.match(found.good, reason.good);
    assert.match(found.bad, reason.bad);
  });
}

Deno.test("pids, temporary names and interleaving make no difference", async () => {
  // One build was run with -j4 and the other with -j3.
  const { first, others } = await compared("make-good", "make-again");
  assert.deepEqual([first, ...others].filter(({ text }) => !/"-j3" where the good run gives "-j4"/.test(text)), []);
});

Deno.test("a relative path in an unknown directory is not blamed on the file", async () => {
  using good = await straceLog(`open("conf", O_RDONLY) = 3\nexit_group(0) = ?`);
  using bad = await straceLog(`open("conf", O_RDONLY) = -1 ENOENT (No such file or directory)\nexit_group(1) = ?`);
  const { because, unknown, troubled } = compareRuns(good, bad).first;
  assert.deepEqual([because, unknown, troubled], [[], ["directory", "environment"], true]);
});

Deno.test("runs that do the same in two places differ only in that", async () => {
  const log = `creat("report", 0644) = 3\nexit_group(0) = ?`;
  using good = await straceLog(log, { cwd: "/srv" });
  using bad = await straceLog(log, { cwd: "/root" });
  const { first, context } = compareRuns(good, bad);
  assert.deepEqual([first, context], [null, [{ what: "directory", good: "/srv", bad: "/root", cause: null }]]);
});

Deno.test("a variable that may be a secret is named but not shown", async () => {
  const { context } = await compared("path-verbose-good", "path-verbose-bad");
  assert.deepEqual(context.find(({ what }) => what === "$TOKEN"), {
    what: "$TOKEN",
    good: "set",
    bad: "not set",
    cause: null,
  });
});

Deno.test("a lock that is taken parts two runs, but a read that finds nothing ready does not", async () => {
  const run = (result, code) => straceLog(`${result}\nexit_group(${code}) = ?`);
  using good = await run(`read(3, "", 1) = 0\nflock(3, LOCK_EX|LOCK_NB) = 0`, 0);
  using bad = await run(`read(3, 0x1000, 1) = -1 EAGAIN\nflock(3, LOCK_EX|LOCK_NB) = -1 EAGAIN`, 1);
  const { first, others } = compareRuns(good, bad);
  assert.deepEqual([first.bad.line, others.map(({ kind }) => kind)], [2, ["exit"]]);
});

Deno.test("a connection is named by its host and port", async () => {
  const connect = `connect(3, {sa_family=AF_INET, sin_port=htons(5432), sin_addr=inet_addr("127.0.0.1")}, 16)`;
  using good = await straceLog(`${connect} = 0\nexit_group(0) = ?`);
  using bad = await straceLog(`${connect} = -1 ECONNREFUSED\nexit_group(1) = ?`);
  assert.match(compareRuns(good, bad).first.text, /connect of 127\.0\.0\.1 port 5432 fails with ECONNREFUSED/);
});

/** A shell that runs each command in a child, which makes the calls that follow the command. */
function shell(first, commands, { code = 0, variables = [] } = {}) {
  const exec = (pid, argv) =>
    `${pid} execve("/bin/${argv[0]}", ${JSON.stringify(argv)}, ${JSON.stringify(variables)}) = 0`;
  const exit = (pid, code) => `${pid} exit_group(${code}) = ?\n${pid} +++ exited with ${code} +++`;
  const children = commands.flatMap(([command, ...calls], at) => {
    const pid = first + 1 + at, status = at === commands.length - 1 ? code : 0;
    const own = calls.map((call) => `${pid} ${call}`);
    return [`${first} fork() = ${pid}`, exec(pid, command.split(" ")), ...own, exit(pid, status)];
  });
  return [exec(first, ["sh", "job"]), ...children, exit(first, code)].join("\n");
}

async function comparedLogs(good, bad) {
  using theirs = await straceLog(good, { cwd: "/w" });
  using ours = await straceLog(bad, { cwd: "/w" });
  return compareRuns(theirs, ours);
}

const COPY = ["cp a out", `creat("out", 0644) = 3`], LIST = ["ls"];
const temporary = (name) => [[`mktemp -d`, `mkdir("/tmp/${name}", 0700) = 0`], [`ls /tmp/${name}`]];

/** The good run's commands, the bad run's, and the first difference. */
const STEPS = {
  "a skipped program": [[COPY, LIST], [LIST], /^sh skips a step: .* runs `cp a out`/],
  "an added program": [[LIST], [COPY, LIST], /^sh takes a step .* runs `cp a out`/],
  "a file that is not written": [[COPY], [["cp a out"]], /^cp skips a step: .* writes out/],
  "another number": [[["head -n 10"]], [["head -n 20"]], /argument "20" where the good run gives "10"/],
  "another umask": [[COPY], [COPY.toSpliced(1, 0, "umask(077) = 022")], /writes out under umask 077/],
  "a longer loop": [[LIST], [LIST, LIST, LIST], null],
  "temporary names": [temporary("job.qwerty"), temporary("job.A1b2C3"), null],
  "pids and times": [[["kill 101 --at=10:00:01"]], [["kill 201 --at=11:30:59"]], null],
  "a folder that is there already": [[["mkdir -p d", `mkdir("d", 0777) = 0`]], [[
    "mkdir -p d",
    `mkdir("d", 0777) = -1 EEXIST`,
  ]], null],
};

for (const [name, [good, bad, expected]] of Object.entries(STEPS)) {
  Deno.test(`between two runs that succeed: ${name}`, async () => {
    const { first } = await comparedLogs(shell(100, good), shell(200, bad));
    if (expected) assert.match(first.text, expected);
    else assert.equal(first, null);
  });
}

Deno.test("a variable is the difference if there is no other, and else accounts for it", async () => {
  const good = shell(100, [COPY], { variables: ["A=1"] }), options = { variables: ["A=1", "SKIP=1"] };
  assert.match((await comparedLogs(good, shell(200, [COPY], options))).first.text, /other variables.*: \$SKIP\.$/);
  const { kind, because } = (await comparedLogs(good, shell(200, [], options))).first;
  assert.deepEqual([kind, because.map(({ what }) => what)], ["skipped", ["$SKIP"]]);
});

Deno.test("a missing file is tied to the step that was skipped, or to the one that removed it", async () => {
  const finds = ["wc out", `open("out", O_RDONLY) = 3`], misses = ["wc out", `open("out", O_RDONLY) = -1 ENOENT`];
  const firstOf = async (bad) => (await comparedLogs(shell(100, [COPY, finds]), shell(200, bad, { code: 1 }))).first;
  assert.match((await firstOf([misses])).text, /ENOENT.* made by `cp a out`, a step that this run skips/);
  const { text, why } = await firstOf([COPY, ["rm out", `unlink("out") = 0`], misses]);
  assert.match(text, /ENOENT.*`rm out` removed \/w\/out/);
  assert.equal(why.cause.syscall, "unlink");
});

Deno.test("a routine failure counts once the program complains of it", async () => {
  for (const [call, errno] of [[`mkdir("busy", 0777)`, "EEXIST"], [`stat("/opt/share/locale/busy", 0x1)`, "ENOENT"]]) {
    const run = (...calls) => [["job", ...calls, `open("next", O_RDONLY) = 3`]];
    const bad = run(`${call} = -1 ${errno}`, `write(2, "trouble with busy\\n", 18) = 18`);
    const { first } = await comparedLogs(shell(100, run(`${call} = 0`)), shell(200, bad));
    assert.deepEqual([first.bad.errno, first.complaint], [errno, "trouble with busy"]);
  }
});

Deno.test("the one difference in the middle of two very long lists is kept", () => {
  const [good, bad] = ["success", "EACCES"].map((odd) => {
    const list = new ActionList();
    for (let seq = 1; seq <= 60_000; seq++) {
      list.push({ seq, verb: "read", subject: `/f${seq}`, outcome: seq === 30_000 ? odd : "success" });
    }
    return list;
  });
  const kept = comparable(good, bad);
  assert.deepEqual(kept.map(([{ seq, outcome }]) => [seq, outcome]), [[30_000, "success"], [30_000, "EACCES"]]);
  assert.ok(kept[1].length < 100);
});

Deno.test("a removed file has its first name, and one that may be new says so", async () => {
  using trace = await straceLog(`
    renameat2(AT_FDCWD, "/rel", AT_FDCWD, "/old", RENAME_NOREPLACE) = 0
    unlink("/old/app") = 0
    rmdir("/old") = 0
    open("/cache", O_WRONLY|O_CREAT|O_APPEND, 0666) = 3
    unlink("/cache") = 0
    stat("/late", 0x1) = -1 ENOENT
    stat("/late", {st_mode=S_IFREG|0644, st_size=1, ...}) = 0`);
  const files = changesBetween(trace).filter(({ kind }) => kind === "file");
  assert.deepEqual(files.map((one) => [brief(one), one.unsure]), [
    ["removed /cache", true],
    ["removed /rel", undefined],
    ["removed /rel/app", undefined],
  ]);
});
