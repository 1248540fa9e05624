/** Sends a log to the server and follows its import. */

import type { summaryOf } from "../queries/summary.ts";
import { fetchJson, UNREACHABLE, urlOf } from "./api.ts";
import { bytes } from "./format.ts";

export type Opened = Awaited<ReturnType<typeof summaryOf>>;

export interface Progress {
  doing: string;
  /** From 0 to 1, if known. */
  share?: number;
}

type Report = (progress: Progress) => void;

/** `fetch` tells nothing of an upload's progress. */
function send(name: string, content: Blob, report: Report): Promise<string> {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("POST", urlOf("upload", { name }));
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => report({ doing: `Sending ${name}`, share: loaded / total });
    request.onload = request.onerror = () => {
      const { id, refused } = request.response ?? {};
      if (id) resolve(id);
      else reject(new Error(refused ?? `${name} could not be sent. ${UNREACHABLE}`));
    };
    request.send(content);
  });
}

/** Resolves once the trace is ready. The server holds each answer back for a moment, which paces the loop. */
export async function imported(id: string, report: Report): Promise<Extract<Opened, { status: "ready" }>> {
  for (;;) {
    const opened = await fetchJson<Opened>(urlOf("summary", { id }));
    if (opened.status === "ready") return opened;
    if (opened.status === "failed") throw new Error(opened.message);
    report({ doing: "Importing the log", share: opened.total && opened.read / opened.total });
  }
}

/** Resolves to the trace's id. */
export async function upload(name: string, content: Blob, limit: number, report: Report): Promise<string> {
  if (content.size > limit) {
    const sizes = `${name} has ${bytes(content.size)}, and an upload may have ${bytes(limit)}.`;
    throw new Error(`${sizes} Compress it with gzip, or name it on the command line, which has no limit.`);
  }
  report({ doing: `Sending ${name}` });
  const id = await send(name, content, report);
  await imported(id, report);
  return id;
}
