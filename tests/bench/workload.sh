#!/bin/sh
# A release job, run in the current folder on the tree in ../sources.tar. There are $2 rounds, numbered from $1, and each
# leaves its archive behind.
export LC_ALL=C GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_SYSTEM=/dev/null
round=$(($1 - 1))
while [ $((round += 1)) -lt $(($1 + $2)) ]; do
  mkdir round-$round && cd round-$round || exit 1
  mkdir work && tar -xf ../../sources.tar -C work
  (cd work && git init -q && git add . && git -c user.name=bench -c user.email=bench@localhost commit -qm release)
  cp -r work stage && rm -rf stage/.git
  chmod -R go-w stage
  grep -rl export stage | sort > exports.txt
  find stage -type f -exec sha256sum {} + > sums.txt
  tar -czf release.tmp stage && mv release.tmp release.tgz && ln -s release.tgz latest
  rm -rf work stage
  cat stage 2> /dev/null
  cd ..
done
