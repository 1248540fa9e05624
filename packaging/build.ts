/** Builds `dist/`. Deno strips no types under `node_modules`, so the package ships JavaScript and declarations. */

import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import * as esbuild from "esbuild";
import { buildAssets } from "../ui/server/build.ts";
import { noticesOf } from "./notices.ts";

/** The command and the library share their chunks, and every dependency is inlined. */
async function bundle(): Promise<string[]> {
  const { metafile } = await esbuild.build({
    absWorkingDir: process.cwd(),
    entryPoints: {
      cli: "cli/bin/installed.ts",
      mod: "mod.ts",
      "import-worker": "trace/api/import-worker.ts",
      "probe-worker": "ui/server/probe-worker.ts",
      "try-child": "trace/api/try/child.ts",
    },
    outdir: "dist",
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20",
    inject: ["packaging/node-20.js"],
    // A CommonJS dependency requires Node's modules, and an ES module has no `require`.
    banner: {
      js: 'import { createRequire as __requireAt } from "node:module"; const require = __requireAt(import.meta.url);',
    },
    jsx: "automatic",
    jsxImportSource: "preact",
    // Only a checkout builds the assets.
    external: ["./build.ts"],
    metafile: true,
  });
  return Object.keys(metafile.inputs).map((path) => resolve(path));
}

async function writeAssets(): Promise<string[]> {
  const inputs: string[] = [];
  const assets = await buildAssets((path) => inputs.push(path));
  for (const [name, bytes] of assets) writeFileSync(`dist/assets/${name}`, bytes);
  return inputs;
}

function declare(): void {
  const tsc = ["node_modules/typescript/bin/tsc", "--project", "packaging/tsconfig.json"];
  execFileSync("node", tsc, { stdio: "inherit" });
  // An import of `./state.ts` would send Deno looking for the source.
  for (const name of readdirSync("dist/types", { recursive: true, encoding: "utf8" })) {
    const path = `dist/types/${name}`;
    if (name.endsWith(".d.ts")) {
      writeFileSync(path, readFileSync(path, "utf8").replace(/("\.[\w./-]+)\.ts"/g, '$1.js"'));
    }
  }
}

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync("dist", { recursive: true, force: true });
mkdirSync("dist/assets", { recursive: true });
cpSync("trace/probe/tools", "dist/tools", { recursive: true });
try {
  writeFileSync("dist/NOTICES.txt", noticesOf([...await bundle(), ...await writeAssets()]));
  declare();
} finally {
  await esbuild.stop();
}
