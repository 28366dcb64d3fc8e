#!/usr/bin/env bash
# Rewrites the tables here and the pictures in docs/images, in about two minutes. Needs reconstruct on the path.
set -euo pipefail
cd "$(dirname "$0")"
out=$(mktemp -d)
methods=(--methods vpm,art3,intrepid,ams,art,fbp --width 0.5,1,1.5,2,2.5,3,4 --relaxation 0.025,0.05,0.075,0.1,0.15,0.2,0.3,0.5,1,1.5 --seeds 4 --min 0)

reconstruct compare shepp-logan "${methods[@]}" --noise uniform:0.02,gaussian:0.02,poisson:10000 --out "$out/noise"
reconstruct compare shepp-logan "${methods[@]}" --noise gaussian:0.005 --views 30 --out "$out/few-views"
reconstruct compare shepp-logan --methods vpm,art3,art3+,intrepid,ams --width 2,3,4 --relaxation 1,1.9 --seeds 4 \
    --noise uniform:0.1 --size 64 --views 60 --sweeps 400 --out "$out/feasibility"
reconstruct compare convex-sets --out "$out/sets"
reconstruct demo --out "$out/demo"

for study in noise few-views feasibility; do cp "$out/$study/summary.csv" "$study.csv"; done
# Each method's best setting and sweep, by the mean PSNR over the seeds. A log is named METHOD_NOISE_SETTING_seed-N.csv.
echo method,noise,setting,sweep,psnr >best-stop.csv
awk -F, 'FNR > 1 { run = FILENAME; sub(/.*\//, "", run); sub(/_seed.*/, "", run); sum[run "," $2] += $NF; seeds[run "," $2]++ }
    END { for (line in sum) printf "%s,%.2f\n", line, sum[line] / seeds[line] }' "$out"/{noise,few-views}/logs/*.csv |
    sed 's/_/,/; s/_/,/' | LC_ALL=C sort -t, -k2,2 -k1,1 -k5,5gr | awk -F, '!seen[$1, $2]++' >>best-stop.csv
cp "$out/sets/results.csv" convex-sets.csv
cp "$out/noise/figures/gaussian-0.02_sweeps.svg" ../../docs/images/psnr-by-sweep.svg
cp "$out/demo/demo.png" ../../docs/images/demo.png
rm -r "$out"
