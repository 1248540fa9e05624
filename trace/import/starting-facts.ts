/** What the user knows of the system on which a recording starts. All of it is optional. */

export interface StartingFacts {
  cwd?: string;
  uid?: number;
  gid?: number;
  groups?: number[];
  umask?: number;
  /** The paths of a listing, and of copies of /proc/modules and /proc/mounts. */
  before?: string;
  modules?: string;
  mounts?: string;
  /** The module that drives each device, by its absolute path. */
  device?: Record<string, string>;
  sysctl?: Record<string, number>;
  profile?: string;
}
