/** The package has no types of its own. */
declare module "libqp" {
  export function decode(bytes: Uint8Array): Uint8Array;
}
