/** Sends a log, or a folder of `strace -ff` files, to the server, follows its import, and opens it. */

import { signal } from "@preact/signals";
import type { Summary, summaryOf } from "../queries/summary.ts";
import { type ParamChanges, traceHref } from "./address.ts";
import { accepted, fetchJson, limits, urlOf } from "./connection.ts";
import { bytes } from "./format.ts";

export interface Progress {
  doing: string;
  /** From 0 to 1, if known. */
  share?: number;
}

/** With several files, or a folder's, they are the parts of one trace. */
export interface Upload {
  name: string;
  files: File[];
  isFolder?: boolean;
}

export const uploading = signal<{ progress?: Progress; error?: string }>({});

const report = (progress: Progress): void => void (uploading.value = { progress });

/** Resolves to nothing if the transfer broke off. `fetch` tells nothing of an upload's progress. */
function send(url: string, name: string, body: Blob | FormData): Promise<unknown> {
  return new Promise((resolve) => {
    const request = new XMLHttpRequest();
    request.open("POST", url);
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => report({ doing: `Sending ${name}`, share: loaded / total });
    request.onloadend = () => resolve(request.response);
    request.send(body);
  });
}

/** Resolves once the trace is ready. The server holds each answer back for a moment, which paces the loop. */
export async function imported(id: string, onProgress: (progress: Progress) => void): Promise<Summary> {
  for (;;) {
    const opened = await fetchJson<Awaited<ReturnType<typeof summaryOf>>>(urlOf("summary", { id }));
    if (opened.status === "ready") return opened;
    if (opened.status === "failed") throw new Error(opened.message);
    onProgress({ doing: "Importing the log", share: opened.total && opened.read / opened.total });
  }
}

async function stored({ name, files, isFolder }: Upload, facts: ParamChanges): Promise<string> {
  const size = files.reduce((sum, { size }) => sum + size, 0), limit = (await limits())[isFolder ? "folder" : "file"];
  if (size > limit) {
    const sizes = `${name} has ${bytes(size)}, and an upload may have ${bytes(limit)}.`;
    throw new Error(`${sizes} Compress it with gzip, or name it on the command line, which has no limit.`);
  }
  const parts = new FormData();
  for (const file of files) parts.append("file", file);
  const url = urlOf("upload", { ...facts, name, folder: isFolder ? 1 : undefined });
  const attempt = () => send(url, name, isFolder ? parts : files[0]);
  const answer = await attempt() ?? await limits().then(attempt);
  if (!answer) throw new Error(`${name} could not be read. Has it been moved or changed since it was chosen?`);
  return accepted<{ id: string }>(answer).id;
}

/** One at a time, so a double click adds one trace. */
export async function openUpload(upload: Upload | Promise<Upload>, facts: ParamChanges = {}): Promise<void> {
  if (uploading.value.progress) return;
  report({ doing: "Reading" });
  try {
    const id = await stored(await upload, facts);
    await imported(id, report);
    location.href = traceHref({ id });
    uploading.value = {};
  } catch (error) {
    uploading.value = { error: (error as Error).message };
  }
}

export const uploadOf = (files: File[]): Upload =>
  files.length === 1
    ? { name: files[0].name, files }
    : { name: files[0].name.replace(/\.\d+(\.gz)?$/, ".*"), files, isFolder: true };

async function filesIn(folder: FileSystemDirectoryEntry): Promise<File[]> {
  const reader = folder.createReader(), files: Promise<File>[] = [];
  // A reader gives a hundred entries at a time.
  for (let some; (some = await new Promise<FileSystemEntry[]>((...settle) => reader.readEntries(...settle))).length;) {
    for (const entry of some as FileSystemFileEntry[]) {
      if (entry.isFile) files.push(new Promise((...settle) => entry.file(...settle)));
    }
  }
  return Promise.all(files);
}

/** Call it while the drop is being handled: afterwards the browser withholds its contents. */
export async function dropped({ files, items }: DataTransfer): Promise<Upload> {
  const folder = Array.from(items, (item) => item.webkitGetAsEntry()).find((entry) => entry?.isDirectory);
  if (!folder) return uploadOf([...files]);
  if (files.length > 1) throw new Error("Drop one folder at a time.");
  return { name: folder.name, files: await filesIn(folder as FileSystemDirectoryEntry), isFolder: true };
}
