import assert from "node:assert/strict";
import { once } from "node:events";
import { readdirSync, readFileSync, utimesSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { build, stop } from "esbuild";
import { saveLog } from "../../trace/log/writer.ts";
import { openSource, openTrace } from "../../trace/api/open.ts";
import { scenarioSource } from "../../trace/emulator/scenario/run.ts";
import { ROOT, scratch, sysreel } from "../support.ts";
import { becomes, scenario, serve } from "./support.ts";

const test = (name, body) => Deno.test(name, { sanitizeOps: false, sanitizeResources: false }, body);

/** `fetch` will not send another Host. */
function statusOf(url, headers = {}) {
  return new Promise((resolve, reject) => {
    request(url, { headers }, (response) => resolve(response.resume().statusCode)).on("error", reject).end();
  });
}

const json = async (url, body?) => (await fetch(url, { method: body ? "POST" : "GET", body })).json();

test("only the token's holder is served, on its own host and from its own pages", async () => {
  await using dashboard = await serve([scenario("secret", 'mkdir("/secret", 0700)')]);
  const { home } = dashboard;
  const { origin, port } = new URL(home);
  for (
    const path of [
      "",
      "trace?id=secret",
      "api/rows?id=secret",
      "api/export?id=secret&format=strace",
      "assets/style.css",
    ]
  ) {
    assert.equal(await statusOf(home + path), 200);
    assert.equal(await statusOf(home + path, { Host: `localhost:${port}`, Origin: `http://localhost:${port}` }), 200);
    assert.equal(await statusOf(`${origin}/${path}`), 403);
    assert.equal(await statusOf(`${origin}/${"0".repeat(32)}/${path}`), 403);
    assert.equal(await statusOf(home + path, { Host: `127.0.0.1.elsewhere.example:${port}` }), 403);
    for (const Origin of ["http://elsewhere.example", "http://127.0.0.1:1", "null"]) {
      assert.equal(await statusOf(home + path, { Origin }), 403);
    }
  }
  assert.equal(await statusOf(home.slice(0, -1)), 308);
});

test("a page may load nothing from elsewhere, and run nothing inline", async () => {
  await using dashboard = await serve();
  const response = await fetch(dashboard.home);
  await response.body.cancel();
  const policy = response.headers.get("Content-Security-Policy");
  for (const rule of ["default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"]) {
    assert.ok(policy.includes(rule));
  }
  assert.doesNotMatch(policy, /unsafe|\*|https?:/);
});

test("no file is served but the traces that were named or uploaded", async () => {
  using folder = scratch();
  await using dashboard = await serve();
  const { home } = dashboard;
  const strace = folder.write("private.strace", 'unlink("/a") = 0 /* a secret */\n');
  assert.match((await json(`${home}api/rows?id=${strace}`)).refused, /no trace named/);
  assert.equal(await statusOf(`${home}assets/..%2f..%2fpackage.json`), 404);

  await saveLog(await openSource(strace), join(folder.path, "log.jsonl"));
  const sourceAfterUploading = async (name) => {
    const { id } = await json(`${home}api/upload?name=${name}`, readFileSync(join(folder.path, name)));
    return (await json(`${home}api/event?id=${id}`)).source;
  };
  assert.match((await sourceAfterUploading("private.strace"))[0], /a secret/);
  assert.equal(await sourceAfterUploading("log.jsonl"), undefined, "an uploaded log names a file of this machine");
});

test("the server itself refuses an oversized upload or text, and carries on", async () => {
  await using dashboard = await serve([], 1000);
  const { home } = dashboard;
  for (const [route, size] of [["upload?name=big", 1001], ["try", 2 ** 20 + 1]]) {
    const response = await fetch(`${home}api/${route}`, { method: "POST", body: " ".repeat(size) });
    assert.equal(response.status, 413);
    assert.match((await response.json()).refused, /may have \d+ bytes/);
  }
  assert.deepEqual(await json(`${home}api/upload?name=../../small`, "getpid() = 1\n"), { id: "small" });
});

test("an upload that declares too large a size is refused before any of it is sent", async () => {
  await using dashboard = await serve();
  for (const query of ["name=big", "name=big&folder=1"]) {
    const headers = { "Content-Length": String(2 ** 40) };
    const sending = request(`${dashboard.home}api/upload?${query}`, { method: "POST", headers });
    sending.on("error", () => {}).flushHeaders();
    const [response] = await once(sending, "response");
    assert.equal(response.statusCode, 413);
    sending.destroy();
  }
});

test("with --redact, an upload is redacted too", async () => {
  await using dashboard = await serve([], undefined, true);
  const { id } = await json(
    `${dashboard.home}api/upload?name=a`,
    'execve("/bin/job", ["job", "--password=hunter2hunter2"], NULL) = 0\n',
  );
  const event = JSON.stringify(await json(`${dashboard.home}api/event?id=${id}`));
  assert.deepEqual([event.includes("--password"), event.includes("hunter2")], [true, false]);
});

test("an answer stays small, however long the trace and however full a directory", async () => {
  const calls = Array.from({ length: 25_000 }, (_, index) => `mkdir("/${index}", 0755)`).join("\n");
  await using dashboard = await serve([scenario("long", calls)]);
  const routes = ["summary", "density", "rows?q=mkdir", "event", "files", "machine", "lanes?from=1", "lanes?from=9000"];
  for (const route of [...routes, "tracks?select=inode:2&from=1"]) {
    const text = await (await fetch(`${dashboard.home}api/${route}${route.includes("?") ? "&" : "?"}id=long`)).text();
    assert.ok(
      text.length < 50_000 && !text.includes('refused":'),
      `${route}: ${text.length} bytes, ${text.slice(0, 80)}`,
    );
  }
});

test("a selection is framed whole, unless the object is too busy for that", async () => {
  const busy = Array.from({ length: 21_000 }, () => "getpid()").join("\n");
  await using dashboard = await serve([scenario("long", `mkdir("/a", 0755)\n${busy}\nrmdir("/a")`)]);
  const ask = (query) => json(`${dashboard.home}api/${query}&id=long`);
  const { inode } = (await ask("files?at=2")).rows.find(({ name }) => name === "a");
  assert.deepEqual(await ask(`life?select=inode:${inode}`), { from: 2, to: 21_003 });
  assert.equal(await ask("life?select=task:1"), null);
});

test("a wait is drawn in any span that it reaches into", async () => {
  const wait = readFileSync(join(ROOT, "examples/module-wait.scenario"), "utf8");
  await using dashboard = await serve([scenario("wait", wait)]);
  const waitsIn = async (from, to) =>
    (await json(`${dashboard.home}api/lanes?id=wait&from=${from}&to=${to}`)).lanes[0].waits;
  const [whole] = await waitsIn(1, 100);
  const { call, from, to } = whole;
  assert.deepEqual([call, whole.deep], ["delete_module", true]);
  assert.deepEqual(await waitsIn(from + 1, to), [whole]);
  assert.deepEqual(await waitsIn(from + 1, to - 1), [{ call, from, deep: true }]);
  assert.deepEqual(await waitsIn(1, from - 1), []);
});

test("the command prints its address, and removes uploads when it is stopped", async () => {
  using folder = scratch();
  const server = new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", join(ROOT, "cli/bin/task.ts"), "ui", join(ROOT, "examples/module-wait.scenario")],
    env: { TMPDIR: folder.path, SYSREEL_CACHE: join(folder.path, "cache") },
    stdout: "piped",
  }).spawn();
  const uploads = () => readdirSync(folder.path).filter((name) => name.startsWith("sysreel-upload"));
  try {
    const { value } = await server.stdout.pipeThrough(new TextDecoderStream()).getReader().read();
    const [address] = /http:\/\/127\.0\.0\.1:\d+\/[\da-f]{32}\/trace\?id=module-wait\.scenario/.exec(value);
    await json(new URL("api/upload?name=a", address), "getpid() = 1\n");
    assert.equal(uploads().length, 1);
    const second = await sysreel("ui", "--port", new URL(address).port);
    assert.deepEqual([second.code, /port \d+: it is in use/.test(second.err)], [2, true]);
  } finally {
    server.kill("SIGINT");
  }
  assert.equal((await server.status).code, 0);
  assert.deepEqual(uploads(), []);
});

test("the Fresh host pins the versions that the default one uses", () => {
  const read = (path) => JSON.parse(readFileSync(join(ROOT, path), "utf8"));
  const { devDependencies } = read("package.json");
  const { imports } = read("ui/fresh/deno.json");
  const shared = Object.entries(imports).filter(([, source]) => source.startsWith("npm:"));
  assert.ok(shared.some(([name]) => name === "preact"));
  for (const [name, source] of shared) assert.equal(source, `npm:${name}@${devDependencies[name]}`);
  assert.equal(imports.fresh, "jsr:@fresh/core@2.3.3");
});

test("the Fresh host's imports resolve, and it pins every package that they reach", async () => {
  const { imports } = JSON.parse(readFileSync(join(ROOT, "ui/fresh/deno.json"), "utf8"));
  await build({
    absWorkingDir: join(ROOT, "ui/fresh"),
    entryPoints: ["dev.ts", "main_test.ts", "routes/*.tsx"],
    plugins: [{
      name: "pinned",
      setup: (build) =>
        build.onResolve(
          { filter: /^[^.]/ },
          ({ path }) =>
            path.startsWith("node:") || /^(@[^/]+\/)?[^/]+/.exec(path)[0] in imports
              ? { external: true }
              : { errors: [{ text: `ui/fresh/deno.json lacks ${path}` }] },
        ),
    }],
    bundle: true,
    format: "esm",
    outdir: "unused",
    write: false,
    logLevel: "silent",
  }).finally(stop);
});

test("a log is followed while its writer lives, however quiet that is, and no longer", async () => {
  using folder = scratch();
  const source = scenarioSource('mkdir("/a", 0755)', "calls"), path = `${folder.path}/live.jsonl.partial`;
  const [written, killed] = [Promise.withResolvers(), Promise.withResolvers()];
  async function* batches() {
    yield* source.batches;
    written.resolve();
    await killed.promise;
  }
  const saving = saveLog({ ...source, batches: batches() }, `${folder.path}/live.jsonl`, { keepPartial: true });
  await written.promise;
  await using dashboard = await serve([openTrace(path)]);
  const writing = async () => (await json(`${dashboard.home}api/summary?id=live.jsonl.partial`)).writing;
  const backdate = () => utimesSync(path, new Date(), new Date(Date.now() - 60_000));
  backdate();
  await becomes(writing, "following");
  killed.reject(new Error("killed"));
  await assert.rejects(saving);
  backdate();
  assert.equal(await writing(), "stopped");
});
