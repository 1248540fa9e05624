#!/bin/sh
# Saves settings carelessly: it overwrites them in place, and does not look at the result.
echo "colour = blue" > "$1"
echo "saved"
