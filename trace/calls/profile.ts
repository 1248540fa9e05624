import { type Profile, profileNamed, PROFILES } from "../../kernel/state/profiles.ts";
import { InputError } from "../io/input-error.ts";
import { unknownName } from "../text/suggest.ts";

/** The profile that a user named. */
export function chosenProfile(name: string): Profile {
  const profile = profileNamed(name);
  if (!profile) throw new InputError(unknownName("profile", name, PROFILES.map((known) => known.name)));
  return profile;
}
