/** Requests to the server. One that is lost is sent again until it is answered, and the page says so meanwhile. */

import { signal } from "@preact/signals";
import { param, type ParamChanges, withParams } from "./address.ts";

const FIRST_RETRY_MS = 200;
const SLOWEST_RETRY_MS = 2000;

export const serverLost = signal(false);

export const urlOf = (route: string, params: ParamChanges = {}): string =>
  `api/${route}?${withParams({ id: param("id"), ...params })}`;

/** Throws a refusal, whose message is for the user. */
export function accepted<Result>(answer: unknown): Result {
  const { refused } = (answer ?? {}) as { refused?: string };
  if (refused) throw new Error(refused);
  return answer as Result;
}

/** Every route may be asked twice without harm. It rejects only with a refusal, or when `signal` says so. */
export async function fetchJson<Result>(url: string, body?: string, signal?: AbortSignal): Promise<Result> {
  for (let pause = FIRST_RETRY_MS;; pause = Math.min(2 * pause, SLOWEST_RETRY_MS)) {
    const answer = await fetch(url, { method: body === undefined ? "GET" : "POST", body, signal })
      .then((response) => response.json()).catch(() => undefined);
    signal?.throwIfAborted();
    if (answer !== undefined) {
      serverLost.value = false;
      return accepted(answer);
    }
    if (pause > FIRST_RETRY_MS) serverLost.value = true;
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
}

/** Resolves once the server answers, which is worth knowing before the browser takes over a transfer. */
export const limits = (): Promise<{ file: number; folder: number }> => fetchJson("api/limits");
