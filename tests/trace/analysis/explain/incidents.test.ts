import assert from "node:assert/strict";
import { explain } from "../../../../trace/analysis/explain/explain.ts";
import { fixture, recording } from "../../../support.ts";
import { ranking, withTrace } from "./support.ts";

const incident = (name) => fixture("incidents", `${name}.strace.gz`);

/** `by`: the command responsible. `first`: the likeliest candidate. */
const INCIDENTS = {
  "umask": {
    errno: "EACCES",
    path: "/srv/umask/www",
    certainty: "proven",
    by: "mkdir stage",
    text: /set the umask to 077[^]*renamed \S+stage to \S+www[^]*switched to uid 1000/,
    fix: ["chmod o+x /srv/umask/www", "chmod o+r /srv/umask/www/index.html"],
  },
  "temporary-file": {
    errno: "EACCES",
    path: "/srv/mv-private/app.conf",
    by: "mktemp -p .",
    fix: ["setfacl -m u:1000:r /srv/mv-private/app.conf"],
  },
  "git-chown": {
    errno: "EACCES",
    by: "chown -R 0:0 .git/objects",
    fix: ["chown 1000 /srv/git-objects/r/.git/objects"],
  },
  "git-lock": { errno: "EEXIST", path: "/srv/git-lock/r/.git/index.lock" },
  "cleaned-too-soon": { errno: "ENOENT", by: "rm -rf build", fix: ["mkdir /srv/make-clean/build"] },
  "text-busy": { errno: "ETXTBSY", by: "./s 1", fix: ["rm /srv/txtbsy/s"] },
  "crlf": { errno: "ENOENT", first: "exec.crlf" },
  "crlf-unread": { errno: "ENOENT", first: "exec.interpreter", text: /Windows line ends/ },
  "missing-header": { errno: "ENOENT", text: /config\.h in 5 places[^]*\/usr\/local\/include/ },
  "command-not-found": { errno: "ENOENT", text: /jqq in 3 places[^]*\/usr\/local\/bin/ },
  "shell-test": { errno: "ENOENT", path: "/srv/bashtest/deploy.env", text: /It said +no configuration/ },
  "crash": { errno: null, path: "/srv/segv/settings.cfg", text: /killed by SIGSEGV/ },
  "sqlite-directory": { errno: "EACCES", path: "/srv/sqlite/db", certainty: "likely" },
  "tar-cascade": { errno: "EACCES", path: "/srv/tar-cascade/out", alone: true, followed: true },
  "script-cascade": { errno: "EACCES", path: "/srv/noset/ro", alone: true, followed: true },
  "quiet-server": { errno: "EACCES", path: "/srv/daemon/spool", followed: true },
  "acl": { errno: "EACCES", first: "acl", certainty: "likely", by: "setfacl -m u:1000:- r.csv" },
  "user-namespace": {
    errno: "EACCES",
    path: "/srv/userns/data",
    certainty: "likely",
    text: /root only inside a user namespace/,
  },
  "seccomp": { errno: "EPERM", first: "seccomp", by: "./jail chmod 700 f" },
  "noexec": { errno: "EACCES", first: "mount.noexec" },
  "bound-file": { errno: "EBUSY", first: "mount.bound-file", path: "/srv/bind/hosts" },
  "overlay": { errno: "EXDEV", first: "overlay.rename" },
  "connection-refused": { errno: "ECONNREFUSED", text: /Nothing listens on 127\.0\.0\.1:8099/ },
  "lock-wait": { errno: null, path: "/srv/flock/l", by: "flock l sleep 2" },
  "python-bug": {
    errno: null,
    certainty: "open",
    text: /No failed call explains[^]*ZeroDivisionError[^]*app\.py: read at/,
  },
  "syntax-error": { errno: null, path: "/srv/make-syntax/a.c", text: /in `cc1 [^]*gave up over what it read/ },
};

for (const [name, { text, alone, followed, ...expected }] of Object.entries(INCIDENTS)) {
  Deno.test(`the real trouble comes first: ${name}`, async () => {
    const [top, ...rest] = await ranking(incident(name));
    const found = { ...top, by: top.chain[0]?.command, first: top.candidates[0]?.id, fix: top.fix?.commands };
    assert.deepEqual(Object.fromEntries(Object.keys(expected).map((key) => [key, found[key]])), expected);
    if (text) assert.match(top.text, text);
    if (alone) assert.deepEqual(rest, []);
    if (followed) assert.ok(top.cascadeCount > 0);
    if (top.certainty !== "proven") assert.ok(top.fix === null && top.next.length > 0);
  });
}

Deno.test("ordinary work has nothing to rank", async () => {
  assert.deepEqual(await ranking(incident("ordinary")), []);
  for (const { path, facts } of ["cp-chmod-rm", "sqlite-journal", "tar-extract"].map(recording)) {
    assert.deepEqual(await ranking(path, facts), []);
  }
});

const FIXES = {
  "incident-chmod-644": ["chmod u+x /srv/demo/app/config", "chmod u+x /srv/demo/app/config/db"],
  "incident-dangling-release": ["ln -sfn releases/v2 /srv/demo/app/current"],
  "incident-sticky": ["chown 1001 /srv/demo/spool/job.lock"],
  "incident-symlink-loop": ["ln -sfn 1.0 /srv/demo/sdk/stable"],
};

for (const [name, commands] of Object.entries(FIXES)) {
  Deno.test(`${name} is proven, followed to its cause, and fixed`, async () => {
    const { path, facts, file } = recording(name);
    const { line, causeLine, path: culprit } = JSON.parse(Deno.readTextFileSync(file("cause.json")));
    const [top] = await ranking(path, facts);
    assert.deepEqual([top.line, top.path, top.certainty, top.fix.commands], [line, culprit, "proven", commands]);
    assert.ok(top.chain.some((cause) => cause.line === causeLine));
  });
}

Deno.test("every event of a recording has an explanation", () =>
  withTrace(incident("crlf"), {}, (trace) => {
    for (let seq = 1; seq <= trace.length; seq++) {
      const { text, certainty, next } = explain(trace, seq);
      assert.doesNotMatch(text, /undefined|NaN|\[object/);
      assert.ok(certainty === "proven" || next.length > 0, text);
    }
  }));
