const CALLS_PER_ROUND = 8;

/** Calls per second on a mix of eight calls, four levels below `root`. Each of `calls` must throw if it fails. */
export function mixRate(root, rounds, calls) {
  let folder = root;
  for (const name of ["a", "b", "c", "d"]) calls.mkdir(folder += `/${name}`);
  const start = performance.now();
  for (let round = 0; round < rounds; round++) {
    const file = `${folder}/file${round}`, link = `${folder}/link${round}`, renamed = `${folder}/renamed${round}`;
    calls.close(calls.create(file));
    calls.chmod(file, 0o600);
    calls.symlink(file, link);
    calls.stat(link);
    calls.rename(file, renamed);
    calls.unlink(link);
    calls.unlink(renamed);
  }
  return rounds * CALLS_PER_ROUND / (performance.now() - start) * 1000;
}
