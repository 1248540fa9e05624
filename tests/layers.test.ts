import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT } from "./support.ts";

/** From the bottom up. A folder imports only from its own row and from those before it. */
const LAYERS = [
  ["kernel/abi"],
  ["kernel/state"],
  ["kernel/decide", "kernel/rules"],
  ["kernel/vfs", "kernel/fs", "kernel/task", "kernel/ipc", "kernel/module"],
  ["kernel/syscalls"],
  ["kernel/run"],
  ["kernel/mod.ts"],
  ["trace/io", "trace/text"],
  ["trace/calls"],
  ["trace/formats", "trace/log"],
  ["trace/redecide"],
  ["trace/import", "trace/emulator"],
  ["trace/index", "trace/host"],
  ["trace/analysis/common"],
  ["trace/analysis", "trace/probe"],
  ["trace/export"],
  ["trace/api"],
  ["ui"],
  ["cli", "mod.ts"],
];

/** The file by which others use an analysis. */
const isEntry = (file) => /^trace\/analysis\/([\w-]+)\/(\1|mod)\.ts$/.test(file);

const analysisOf = (file) => file.match(/^trace\/analysis\/(?!common\/)([\w-]+)\//)?.[1];

const layerOf = (file) => LAYERS.findIndex((row) => row.some((path) => file === path || file.startsWith(`${path}/`)));

const FILES = ["kernel", "trace", "cli", "ui"]
  .flatMap((top) => readdirSync(join(ROOT, top), { recursive: true }).map((name) => `${top}/${name}`))
  .filter((file) => /\.tsx?$/.test(file) && !file.startsWith("ui/fresh/")).concat("mod.ts");

/** Each import of a source file. `eager` is set if it loads code when the file itself is loaded. */
const IMPORTS = FILES.flatMap((from) => {
  const source = readFileSync(join(ROOT, from), "utf8");
  const found = source.matchAll(/^(?:import|export) (type )?[^;"]*?from "(\.[^"]+)"|\bimport\("(\.[^"]+)"\)/gm);
  return [...found].map(([, type, path, later]) => ({
    from,
    to: join(dirname(from), path ?? later),
    eager: !type && !later,
  }));
}).filter(({ to }) => /\.tsx?$/.test(to));

const importsWhere = (test) => IMPORTS.filter(test).map(({ from, to }) => `${from} imports ${to}`);

Deno.test("every source file is in a layer", () => {
  assert.deepEqual(FILES.filter((file) => layerOf(file) < 0), []);
  assert.ok(IMPORTS.length > FILES.length);
});

Deno.test("no file imports from a higher layer", () => {
  assert.deepEqual(importsWhere(({ from, to }) => layerOf(to) > layerOf(from)), []);
});

Deno.test("the kernel is used through its mod.ts", () => {
  const isInside = (file) => file.startsWith("kernel/");
  assert.deepEqual(importsWhere(({ from, to }) => !isInside(from) && isInside(to) && to !== "kernel/mod.ts"), []);
});

Deno.test("an analysis reads no input format, and uses another only through its entry", () => {
  const reachesIn = (from, to) => analysisOf(to) && analysisOf(to) !== analysisOf(from) && !isEntry(to);
  assert.deepEqual(
    importsWhere(({ from, to }) =>
      from.startsWith("trace/analysis/") && (to.startsWith("trace/formats/") || reachesIn(from, to))
    ),
    [],
  );
});

Deno.test("no circle of value imports", () => {
  const importsOf = Map.groupBy(IMPORTS.filter(({ eager }) => eager), ({ from }) => from);
  const circles = [], visited = new Set();
  function visit(file, path) {
    if (path.includes(file)) return circles.push([...path.slice(path.indexOf(file)), file].join(" > "));
    if (visited.has(file)) return;
    visited.add(file);
    for (const { to } of importsOf.get(file) ?? []) visit(to, [...path, file]);
  }
  for (const file of FILES) visit(file, []);
  assert.deepEqual(circles, []);
});
