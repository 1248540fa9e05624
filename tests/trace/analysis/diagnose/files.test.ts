import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { findingsOf } from "../../../../trace/analysis/check/check.ts";
import { explainEvent, rankFailures } from "../../../../trace/analysis/rank/rank.ts";
import { fixture, scratch } from "../../../support.ts";
import { fixtureTrace, straceLog } from "../traces.ts";

/** The diagnoser, the end of the path at fault, the command that made it so, and what the answer must say. */
const INCIDENTS = {
  "perl-no-module": ["search", "Cart.pm", null, /\/usr\/share\/perl5\/Shop/],
  "gcc-no-header": ["search", "config.h", null, /inc\/Config\.h is there, spelled in another case/],
  "go-config": ["search", "config.json", null, /config\.toml or config\.yaml[^]*\/etc\/shop\n.*\.shop\n/],
  "make-cmd": ["command", "protoc9", null, /PATH[^]*\/usr\/bin\n +\/bin/],
  "subprocess": ["command", "ffprobe9", null, /FileNotFoundError/],
  "pipe-empty": ["command", "frobdump", null, /frobdump: not found/],
  "py-sub": ["listing", "shop.cart", null, /in \/srv\/jobs\/py-sub\/shop, and/],
  "perl-shadow": ["shadow", "lib/POSIX.pm", null, /PERL5LIB/],
  "path-old-sed": ["shadow", "bin/sed", null, /ahead of the usual sed/],
  "so-version": ["shadow", "old/libf.so.1", null, /old before \/srv\/jobs\/so-version\/new/],
  "pl-own": ["shadow", "local/Shop/Tax.pm", null, /local before \/srv\/jobs\/pl-own\/lib.*\(open\)/],
  "py-own": ["shadow", "old/billing.py", null, /old before \/srv\/jobs\/py-own\/src/],
  "c-own": ["shadow", "build/cfg.h", null, /`cc1` loaded .*build before \/srv\/jobs\/c-own\/inc/],
  "tool-old": ["shadow", "bin/packer", null, /bin before \/srv\/jobs\/tool-old\/tools/],
  "hard-link": ["inspected", "/dump", "ln dump kept", /had given it another name. \(likely\)/],
  "html-zip": ["input", "sdk.zip", null, /is an HTML page/],
  "bom-ini": ["input", "c.ini", null, /byte-order mark/],
  "utf16": ["input", "c.json", null, /UTF-16/],
  "crlf-set": ["input", "b.sh", null, /Windows line ends/],
  "crlf-env": ["refusal", "data.csv\r", "sh job.sh", /carriage return[^]*read \/srv\/jobs\/crlf-env\/\.env/],
  "key-over": ["input", "/f", "cp g f", /had changed it after .*S was made from it/],
  "ssh-config-mode": ["inspected", ".ssh/inc", "chmod 666 .ssh/inc", /mode 0666/],
  "gpg-home": ["inspected", "/g", "chmod 777 g", /a directory with mode 0777/],
  "sh-empty-dump": ["inspected", "dump.sql", "sh job.sh", /empty[^]*`grep zzz \/etc\/passwd` exited with 1/],
  "jq-half": ["input", "d.json", "sh job.sh", /still writing it, and got only the first 5 bytes/],
  "tar-short": ["input", "p.tgz", "head -c 5000 full.tgz", /5000 bytes/],
  "sort-self": ["input", "/l", "sh job.sh", /was empty[^]*`sort -r l` read it after that/],
  "so-empty": ["input", "lib/libz.so.1", null, /was empty/],
  "gitconfig": ["input", ".gitconfig", "sh job.sh", /bad config line 1/],
  "two-writers": ["input", "o.json", "sh job.sh", /two processes had written at once/],
  "link-swap": ["input", "cur/c.json", "ln -sfn r2 cur", /through a link/],
  "used-before-made": ["race", "ready.txt", "sh job.sh", /only later[^]*at the same time/],
  "make-dir": ["race", "/out", "mkdir out", /only later/],
  "removed-in-use": ["race", "/w", "rm -r w", /while this process was using it/],
  "lost-update": ["finding", "count", "sh inc.sh", /was lost/],
  "lost-mv": ["finding", "s.json", /^mv t\.[ab] s\.json$/, /was lost/],
  "deleted-log": ["finding", "app.log", "rm app.log", /5 bytes/],
};

for (const [name, [diagnosis, path, by, text]] of Object.entries(INCIDENTS)) {
  Deno.test(`the cause comes first: ${name}`, async () => {
    using trace = await fixtureTrace("lookups", name);
    const [top] = rankFailures(trace), command = top.chain[0]?.command ?? null;
    assert.equal(top.diagnosis, diagnosis, top.text);
    assert.ok(top.path.endsWith(path), top.path);
    assert.ok(by instanceof RegExp ? by.test(command) : by === command, command);
    assert.match(top.text, text);
    assert.ok(top.text.split("\n").length < 30);
    assert.equal(explainEvent(trace, top.seq).text, top.text);
    if (diagnosis === "finding") assert.equal(findingsOf(trace)[0].cause.seq, top.cause.seq);
  });
}

Deno.test("a file whose writer was killed is traced to that writer", async () => {
  using trace = await fixtureTrace("lookups", "killed-writer");
  const answer = rankFailures(trace).find(({ diagnosis }) => diagnosis === "input");
  assert.match(answer.headline, /d\.json, whose writer .* was killed by SIGKILL after 3 bytes/);
});

Deno.test("an empty standard input is traced to the program at the other end of the pipe", async () => {
  using trace = await fixtureTrace("lookups", "pipe-fail");
  assert.match(rankFailures(trace)[0].headline, /pipe from `gzip -dc .*wrote nothing and exited with 1/);
});

Deno.test("a fault in the job's own module is not put down to the search that found it", async () => {
  using trace = await fixtureTrace("lookups", "bug-py");
  assert.deepEqual(rankFailures(trace).map(({ diagnosis }) => diagnosis), ["inputs"]);
});

Deno.test("make's target is not blamed when the linker has failed", async () => {
  using trace = await fixtureTrace("lookups", "stale-o");
  const [top] = rankFailures(trace);
  assert.ok(top.candidates.some(({ path }) => path.endsWith("/u.o")), top.text);
});

Deno.test("a variable that the program says it lacks is the answer", async () => {
  using trace = await fixtureTrace("lookups", "env-unbound");
  assert.match(rankFailures(trace)[0].headline, /environment variable DB_URL/);
});

Deno.test("of several modules in one import, none is picked", async () => {
  using trace = await fixtureTrace("pairs", "module-bad");
  const [{ diagnosis, path }] = rankFailures(trace);
  assert.deepEqual([diagnosis, path], ["listing", null]);
});

Deno.test("where the log proves no link, the answer is open and lists what was read", async () => {
  for (const [name, paths] of [["sum", ["S", "f"]], ["venv-bug", ["a.py"]]]) {
    using trace = await fixtureTrace("lookups", name);
    const [top] = rankFailures(trace), listed = top.candidates.map(({ path }) => path.split("/").at(-1));
    assert.equal(top.certainty, "open");
    assert.deepEqual(paths.filter((path) => !listed.includes(path)), []);
  }
});

Deno.test("healthy runs that probe, poll, lock and follow a growing file get no answer and no finding", async () => {
  const names = readdirSync(fixture("lookups")).filter((name) => name.startsWith("ok-"));
  assert.ok(names.length > 5);
  for (const name of names) {
    using trace = await fixtureTrace("lookups", name.replace(".strace.gz", ""));
    assert.deepEqual(
      [rankFailures(trace), findingsOf(trace).filter(({ level }) => level === "trouble")],
      [[], []],
      name,
    );
  }
});

const search = (dirs, between = "") => `
  execve("/usr/bin/shop", ["shop"], 0x7ffd /* 1 var */) = 0
  ${
  dirs.map((dir) => `openat(AT_FDCWD, "${dir}/shop.ini", O_RDONLY) = -1 ENOENT (No such file or directory)`).join("\n")
}
  ${between}
  write(2, "cannot go on without shop.ini\\n", 30) = 30
  exit_group(1) = ?`;

Deno.test("a refusal in the middle of a search comes before the search", async () => {
  using trace = await straceLog(
    search(["/a", "/b"], `openat(AT_FDCWD, "/c/shop.ini", O_RDONLY) = -1 EACCES (Permission denied)`),
  );
  assert.equal(rankFailures(trace)[0].errno, "EACCES");
});

Deno.test("a search stays the answer when the program saves its state before it exits", async () => {
  const saves = [1, 2, 3, 4, 5].map((n) => `openat(AT_FDCWD, "/job/s${n}", O_WRONLY|O_CREAT, 0666) = ${n + 2}`);
  using trace = await straceLog(search(["/a", "/b"]).replace("exit_group", `${saves.join("\n")}\nexit_group`));
  assert.deepEqual(rankFailures(trace)[0].tried, ["/a", "/b"]);
});

Deno.test("a spelling that the program only looks at is a near miss", async () => {
  using trace = await straceLog(`
    stat("/job/util", 0x7ffd) = -1 ENOENT (No such file or directory)
    stat("/job/util.js", {st_mode=S_IFREG|0644, st_size=9, ...}) = 0
    write(2, "loader error\\n", 13) = 13
    exit_group(1) = ?`);
  assert.match(rankFailures(trace)[0].headline, /util\.js is there, with another extension/);
});

Deno.test("a complaint about content is not put down to a name that was missed just before it", async () => {
  const others = Array(40).fill("getpid() = 7").join("\n");
  using trace = await straceLog(`${others}
    openat(AT_FDCWD, "/job/a.conf", O_RDONLY) = 3
    openat(AT_FDCWD, "/job/b.conf", O_RDONLY) = 4
    stat("/job/extra", 0x7ffd) = -1 ENOENT (No such file or directory)
    write(2, "bad boolean config value\\n", 25) = 25
    exit_group(1) = ?`);
  assert.deepEqual(rankFailures(trace)[0].candidates.map(({ path }) => path), ["/job/b.conf", "/job/a.conf"]);
});

Deno.test("a complaint to /dev/null still tells what was missing", async () => {
  const muted = `openat(AT_FDCWD, "/dev/null", O_WRONLY) = 3\ndup2(3, 2) = 2`;
  using trace = await straceLog(search(["/usr/share/a", "/usr/share/b"], muted));
  assert.deepEqual(rankFailures(trace)[0].tried, ["/usr/share/a", "/usr/share/b"]);
});

Deno.test("--live adds the near misses on this machine", async () => {
  using folder = scratch();
  folder.write("shop.conf", "");
  for (const dirs of [["/nowhere", folder.path], [folder.path]]) {
    using trace = await straceLog(search(dirs));
    assert.doesNotMatch(rankFailures(trace)[0].headline, /shop\.conf/);
    assert.match(rankFailures(trace, { live: true })[0].headline, /shop\.conf is there, with another extension/);
  }
});

Deno.test("a deleter that merely has the file as its input does not make it a temporary one", async () => {
  using trace = await straceLog(`
    10 openat(AT_FDCWD, "/app.log", O_WRONLY|O_CREAT|O_APPEND, 0644) = 3
    20 openat(AT_FDCWD, "/app.log", O_RDONLY) = 0
    20 unlink("/app.log") = 0
    10 write(3, "late\\n", 5) = 5`);
  assert.deepEqual(findingsOf(trace).map(({ kind, level, cause }) => [kind, level, cause.line]), [[
    "deleted-write",
    "trouble",
    3,
  ]]);
});
