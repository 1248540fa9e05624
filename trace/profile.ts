import { type Profile, profileNamed, PROFILES } from "../kernel/profiles.ts";
import { InputError } from "./input-error.ts";
import { unknownName } from "./spelling.ts";

/** The profile that a user named. */
export function chosenProfile(name: string): Profile {
  const profile = profileNamed(name);
  if (!profile) throw new InputError(unknownName("profile", name, PROFILES.map((known) => known.name)));
  return profile;
}
