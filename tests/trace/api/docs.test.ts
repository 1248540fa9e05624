import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import * as esbuild from "esbuild";
import { fixture, ROOT, scratch } from "../../support.ts";

/** A line that ends with a value in a comment becomes an assertion of that value. */
const EXAMPLES = ["library", "probes"].flatMap((page) =>
  Array.from(
    readFileSync(join(ROOT, `docs/${page}.md`), "utf8").matchAll(/^```ts\n([^]*?)^```/gm),
    ([, code]) =>
      'import assert from "node:assert/strict";\n' +
      code.replace(/^(.+); \/\/ (?:[^"'\n]*: )?(["'\d].*|true|undefined)$/gm, "assert.deepEqual($1, $2);"),
  )
);

/** As the package is built. */
const FOR_NODE = {
  bundle: true,
  format: "esm",
  platform: "node",
  target: "node20",
  inject: ["packaging/node-20.js"],
  banner: { js: 'const require = (await import("node:module")).createRequire(import.meta.url);' },
};

const saveExamples = (folder) => EXAMPLES.map((code, nth) => folder.write(`example-${nth}.mts`, code));

const run = (folder, program, ...args) =>
  execFileSync(program, args, { cwd: ROOT, env: { ...process.env, SYSREEL_CACHE: folder.path }, encoding: "utf8" });

Deno.test("the manual's examples give the values that they show, under Deno and Node", async () => {
  using folder = scratch();
  assert.ok(EXAMPLES.length >= 5 && EXAMPLES.every((code) => code.includes("assert.deepEqual(")));
  const main = folder.write("main.mts", saveExamples(folder).map((path) => `import "${path}";\n`).join(""));
  run(folder, Deno.execPath(), "run", "-A", "--config", "deno.json", main);
  const outfile = join(folder.path, "main.mjs"), alias = { sysreel: join(ROOT, "mod.ts") };
  await esbuild.build({ ...FOR_NODE, absWorkingDir: ROOT, entryPoints: [main], outfile, alias });
  await esbuild.stop();
  run(folder, "node", outfile);
});

Deno.test("the examples, and a program written for the first release, compile", () => {
  using folder = scratch();
  const { compilerOptions } = JSON.parse(readFileSync(join(ROOT, "packaging/tsconfig.json"), "utf8"));
  const project = {
    files: [...saveExamples(folder), fixture("library/released.mts"), fixture("library/suggestions.mts")],
    compilerOptions: {
      ...compilerOptions,
      rootDir: "/",
      noEmit: true,
      emitDeclarationOnly: false,
      typeRoots: [join(ROOT, "node_modules/@types")],
      paths: { sysreel: [join(ROOT, "mod.ts")] },
    },
  };
  run(folder, "node", "node_modules/typescript/bin/tsc", "-p", folder.write("tsconfig.json", JSON.stringify(project)));
});
