/** Installs the last commit by each route, outside the checkout, and uses it as its users would. Needs the registry. */

import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { join } from "node:path";
import process from "node:process";
import manifest from "../package.json" with { type: "json" };
import { launchChromium } from "../tests/ui/chromium.ts";
import { ROOT, scratch } from "../tests/support.ts";

const SYSREEL = "node_modules/.bin/sysreel";
const TRACE = "node_modules/sysreel/examples/deploy.strace.gz";
const SCENARIO = "node_modules/sysreel/examples/module-wait.scenario";

/** Without what the surrounding npx and Deno add, so that the package must find its own Deno. */
const PATH = process.env.PATH.split(":").filter((folder) => !folder.includes("node_modules")).join(":");
const inherited = Object.entries(process.env).filter(([name]) => !/^(npm_|INIT_CWD|SYSREEL_)/.test(name));
const optionsIn = (cwd) => ({
  cwd,
  env: { ...Object.fromEntries(inherited), PATH, SYSREEL_CACHE: join(cwd, "cache"), NO_COLOR: "1" },
});

/** Runs a script, which must end with `expected`, and gives all that it printed. */
function bash(cwd, script, expected = 0) {
  const { status, stdout } = spawnSync("bash", ["-ec", `exec 2>&1; ${script}`], {
    ...optionsIn(cwd),
    encoding: "utf8",
  });
  assert.equal(status, expected, `${script}\n${stdout}`);
  return stdout;
}

const ROUTES = {
  "npm pack": (home) => {
    using clone = scratch();
    bash(clone.path, `git clone -q "${ROOT}" .; npm pack --pack-destination "${home}"`);
    bash(home, "npm install ./*.tgz");
  },
  "a git address": (home) => bash(home, `npm install "git+file://${ROOT}"`),
};

const COMMANDS = [
  [`run ${SCENARIO} -o wait.jsonl`, /delete_module/],
  ["record -o made.jsonl -- mkdir made", /saved [\d,]+ events/],
  [`import ${TRACE} -o log.jsonl.gz`, /events saved/],
  ["try -o tried.jsonl -- mkdir tried", /made: +tried/],
  ["try -o tried.jsonl --sweep ENOSPC -- mkdir tried", /1 +mkdir tried +1 +intact/],
  ["replay made.jsonl", /mkdir\("made"/],
  [`state ${TRACE} --at 20`, /After event 20/],
  [`why ${TRACE} --json`, /"errno":"E/],
  ["history made.jsonl made", /mkdir/],
  ["diff made.jsonl", /made/],
  ["check wait.jsonl --json", /^(\{.*\n)*$/],
  ["whatif made.jsonl --with-umask 077 --json", /^\{/],
  ["probe log.jsonl.gz -e 't:raw_syscalls:sys_enter { @ = count(); }'", /@: \d+/],
  [
    "export log.jsonl.gz --format html -o report.html; grep -o 'data:font\\|What went wrong' report.html",
    /data:font[^]*What went wrong/,
  ],
  ["export log.jsonl.gz --format parquet -o table.parquet; head -c 4 table.parquet", /PAR1/],
  ["files made.jsonl", /made/],
  ["time made.jsonl", /mkdir/],
  ["rules", /unlink/],
  ["completions bash", /complete -F/],
];

function runsEveryCommand(home) {
  const listed = [...bash(home, `${SYSREEL} --help`).split("Commands:")[1].matchAll(/^ {2}(\w+)/gm)];
  const tried = [...COMMANDS.map(([words]) => words.split(" ")[0]), "ui", "help"];
  assert.deepEqual(listed.map(([, name]) => name).sort(), [...new Set(tried)].sort());
  assert.equal(bash(home, `${SYSREEL} --version`), `${manifest.version}\n`);
  for (const [words, expected] of COMMANDS) assert.match(bash(home, `${SYSREEL} ${words}`), expected, words);
  assert.ok(fs.readdirSync(join(home, "cache")).length > 0);
}

function startsProgramsUntouched(home) {
  fs.writeFileSync(join(home, "hook.cjs"), "console.log('the hook ran')");
  const show =
    `sh -c 'ulimit -Sn; grep SigIgn /proc/self/status; tr "\\0" "\\n" </proc/$$/environ | grep -av ^_= | cksum'`;
  const under = (tracer) =>
    bash(home, `ulimit -Sn 640; trap '' HUP; env a.b=1 NODE_OPTIONS='-r ./hook.cjs' ${tracer} ${show} 2>/dev/null`);
  assert.equal(under(`${SYSREEL} record -o untouched.jsonl --`), under("strace -o /dev/null"));
}

function readsPipesAndProc(home) {
  for (const form of [`- < ${TRACE}`, `<(cat ${TRACE})`, `/dev/stdin < ${TRACE}`, `${TRACE} --mounts /proc/mounts`]) {
    assert.match(bash(home, `${SYSREEL} state --at 20 ${form}`), /After event 20/, form);
  }
  fs.symlinkSync("/proc/self/mounts", join(home, "mtab"));
  for (const form of ["--mounts mtab", "--mounts=mtab"]) bash(home, `${SYSREEL} state ${TRACE} ${form}`);
}

async function servesTheDashboard(home) {
  const server = spawn(join(home, SYSREEL), ["ui", TRACE], {
    ...optionsIn(home),
    stdio: ["ignore", "pipe", "inherit"],
  });
  const closed = once(server, "close"), browser = await launchChromium();
  try {
    const [greeting] = await Promise.race([once(server.stdout, "data"), closed]);
    const address = /http:\S+/.exec(String(greeting))[0], page = await browser.newPage(), faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("response", (response) => response.status() >= 400 && faults.push(response.url()));
    await page.goto(address, { waitUntil: "networkidle" });
    assert.match(await page.textContent("body"), /deploy\.strace/);
    await page.goto(new URL(".", address).href);
    assert.match(await page.textContent("body"), /module-wait/);
    const probe = await fetch(new URL("api/probe?id=example/module-wait.scenario", address), {
      method: "POST",
      body: "BEGIN { print(42) }",
    });
    assert.equal((await probe.json()).items[0].text, "42", "the package has the probes' worker");
    assert.deepEqual(faults, []);
  } finally {
    await browser.close();
    server.kill();
    await closed;
  }
}

const USE = `
import { type CallEvent, Kernel, readTrace } from "sysreel";

const kernel = new Kernel({ profile: "linux" });
const event: CallEvent = kernel.task(1).unlink("/a");
await kernel.save("library.jsonl");
const [saved, recorded] = [await readTrace("library.jsonl"), await readTrace("${TRACE}")];
console.log([event.errno, saved.explain(event.seq).path, recorded.failures()[0].errno, saved.state().tasks.length].join(" "));

// @ts-expect-error A mode is a number. This fails to fail if the types are missing.
export const wrong = () => kernel.task(1).chmod("/a", "0644");
`;

function importsWithTypes(home) {
  fs.writeFileSync(join(home, "use.ts"), USE);
  assert.equal(bash(home, "node_modules/.bin/deno run --quiet --check -A use.ts"), "ENOENT /a EACCES 1\n");
  const tsc = `node "${ROOT}node_modules/typescript/bin/tsc" --strict --module nodenext --target es2022`;
  assert.equal(bash(home, `${tsc} use.ts; node use.js`), "ENOENT /a EACCES 1\n");
}

/** Puts a program that lists its permissions in the place of the real one. */
function grantsNoMoreThanNeeded(home) {
  const asked = {
    write: { name: "write", path: "/srv/log" },
    loopback: { name: "net", host: "127.0.0.1" },
    ...Object.fromEntries(["net", "run", "ffi", "env"].map((name) => [name, { name }])),
  };
  fs.writeFileSync(
    join(home, "node_modules/sysreel/dist/cli.js"),
    `const asked = ${JSON.stringify(asked)};
    console.log(Object.keys(asked).filter((key) => Deno.permissions.querySync(asked[key]).state === "granted").join());`,
  );
  const granted = (words) => bash(home, `${SYSREEL} ${words}`).trim();
  assert.equal(granted("why log"), "");
  assert.equal(granted("run a.scenario"), "");
  assert.equal(granted("import log -o copy"), "write");
  assert.equal(granted("ui log"), "loopback");
  assert.equal(granted("record -- true"), Object.keys(asked).join());
}

for (const [route, install] of Object.entries(ROUTES)) {
  Deno.test(`installed from ${route}`, { sanitizeOps: false, sanitizeResources: false }, async (test) => {
    using home = scratch();
    home.write("package.json", '{ "type": "module" }');
    install(home.path);
    for (
      const use of [
        runsEveryCommand,
        startsProgramsUntouched,
        readsPipesAndProc,
        servesTheDashboard,
        importsWithTypes,
        grantsNoMoreThanNeeded,
      ]
    ) {
      await test.step(use.name.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`), () => use(home.path));
    }
  });
}

Deno.test("installed globally from a git address, with a cold npm cache", () => {
  using home = scratch();
  bash(home.path, `npm install --global --install-links --prefix "$PWD" --cache "$PWD/npm" "git+file://${ROOT}"`);
  assert.match(bash(home.path, `bin/sysreel why lib/${TRACE}`), /EACCES/);
});
