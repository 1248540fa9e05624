/** Asking the server. */

import { signal } from "@preact/signals";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Answer, QueryName } from "../routes/queries.ts";
import { SHORT_TRACE } from "../queries/span.ts";
import { param, type ParamChanges, withParams } from "./url-state.ts";

export const UNREACHABLE = "The dashboard's server does not answer. Is sysreel ui still running?";

/** How many events the open trace has. Queries are asked again when it grows. */
export const traceLength = signal(0);

export const urlOf = (route: string, params: ParamChanges = {}): string =>
  `api/${route}?${withParams({ id: param("id"), ...params })}`;

function accepted<Result>(answer: unknown): Result {
  const { refused } = (answer ?? {}) as { refused?: string };
  if (refused) throw new Error(refused);
  return answer as Result;
}

/** Throws an error whose message is for the user. */
export async function fetchJson<Result>(url: string, body?: BodyInit): Promise<Result> {
  const answer = await fetch(url, { method: body === undefined ? "GET" : "POST", body })
    .then((response) => response.json())
    .catch(() => ({ refused: UNREACHABLE }));
  return accepted(answer);
}

export const ask = <Name extends QueryName>(name: Name, params?: ParamChanges): Promise<Answer<Name>> =>
  fetchJson(urlOf(name, params));

/** These are quick, and move with the cursor. Asked in one request, they are painted in one frame. */
const TOGETHER: ReadonlySet<QueryName> = new Set(["event", "rows", "files", "machine", "lanes"]);

let batch: { urls: string[]; answers: Promise<unknown[]> } | undefined;

async function fetchInBatch<Result>(url: string): Promise<Result> {
  const urls = batch?.urls ?? [];
  batch ??= {
    urls,
    answers: Promise.resolve().then(() => {
      batch = undefined;
      return fetchJson("api/batch", urls.join("\n"));
    }),
  };
  const index = urls.push(url) - 1;
  return accepted((await batch.answers)[index]);
}

/** These read the whole trace, and the server answers nothing else meanwhile. */
const SLOW: ReadonlySet<QueryName> = new Set(["findings", "changes"]);

const underWay = new Set<Promise<unknown>>();

async function fetchInTurn<Result>(name: QueryName, url: string): Promise<Result> {
  if (SLOW.has(name)) {
    // Let the rest of the page ask first.
    await Promise.resolve();
    await Promise.allSettled(underWay);
    return await fetchJson(url);
  }
  const answer = (TOGETHER.has(name) ? fetchInBatch : fetchJson)<Result>(url);
  underWay.add(answer);
  return await answer.finally(() => underWay.delete(answer));
}

export interface Query<Data> {
  /** The latest answer, which stays in view until the next one arrives. */
  data?: Data;
  error?: string;
  /** It answers what is being asked now. */
  current: boolean;
}

/**
 * One request is under way at a time, and the next asks only for the newest, so scrubbing builds no queue.
 * Without `params`, nothing is asked.
 */
export function useQuery<Name extends QueryName>(name: Name, params: ParamChanges | undefined): Query<Answer<Name>> {
  const url = params && urlOf(name, { length: traceLength.value, ...params });
  const [answered, setAnswered] = useState<{ url?: string; data?: Answer<Name>; error?: string }>({});
  const progress = useRef({ wanted: url, busy: false }).current;
  progress.wanted = url;

  async function catchUp(): Promise<void> {
    progress.busy = true;
    for (let asked: string | undefined; progress.wanted !== undefined && asked !== progress.wanted;) {
      const url = asked = progress.wanted;
      await fetchInTurn<Answer<Name>>(name, url).then(
        (data) => setAnswered({ url, data }),
        (error) => setAnswered({ url, error: error.message }),
      );
    }
    progress.busy = false;
  }

  useLayoutEffect(() => void (progress.busy || catchUp()), [url]);
  useEffect(() => () => progress.wanted = undefined, []);
  return url === undefined ? { current: true } : { ...answered, current: answered.url === url };
}

/** For an analysis of the whole trace, which is not worth repeating at each growth of a long log. */
export function useAnalysis<Name extends QueryName>(name: Name, params: ParamChanges | undefined): Query<Answer<Name>> {
  return useQuery(name, params && { ...params, length: Math.min(traceLength.value, SHORT_TRACE) });
}
