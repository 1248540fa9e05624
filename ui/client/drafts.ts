/** What the user has typed into an editor. Each example has a draft of its own, and all last as long as the tab. */

import { signal } from "@preact/signals";

const drafts = signal<Readonly<Record<string, string | undefined>>>({});

export const draftOf = (key: string): string | undefined =>
  (key in drafts.value ? drafts.value[key] : sessionStorage.getItem(key)) ?? undefined;

/** Without a text, the draft is dropped. */
export function saveDraft(key: string, text: string | undefined): void {
  drafts.value = { ...drafts.value, [key]: text };
  if (text === undefined) sessionStorage.removeItem(key);
  else sessionStorage.setItem(key, text);
}
