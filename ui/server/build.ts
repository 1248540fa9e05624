/** Bundles the browser's side. The package ships the result, so only a checkout runs this. */

import { basename, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build, stop } from "esbuild";

/** Scripts, the style sheet, its fonts and the icon, by file name. `onInput` is told each file that went in. */
export async function buildAssets(onInput?: (path: string) => void): Promise<Map<string, Uint8Array>> {
  const absWorkingDir = fileURLToPath(new URL("..", import.meta.url));
  const { outputFiles, metafile } = await build({
    absWorkingDir,
    entryPoints: { main: "client/main.ts", style: "styles/index.css", icon: "styles/icon.svg" },
    loader: { ".woff2": "file", ".svg": "copy" },
    bundle: true,
    splitting: true,
    minify: true,
    format: "esm",
    target: ["chrome120", "firefox128", "safari17.5"],
    jsx: "automatic",
    jsxImportSource: "preact",
    outdir: "assets",
    write: false,
    metafile: true,
  }).finally(stop);
  for (const path of Object.keys(metafile.inputs)) onInput?.(resolve(absWorkingDir, path));
  return new Map(outputFiles.map(({ path, contents }) => [basename(path), contents]));
}
