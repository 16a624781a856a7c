#!/usr/bin/env bash
# What the marks are worth in HTK: tied word-internal triphones, trained by HERest with and without the questions about them.
#   local/evaluation/htk_marks.sh DATA WORK [TOPOLOGY]    DATA has train, dev, test, lexicon.txt and words.arpa
# featlex decodes both systems, since HVite is slow with a large bigram.
set -euo pipefail
if (($# < 2)); then sed -n '2,3s/^# //p' "$0" >&2 && exit 2; fi
data=$(cd "$1" && pwd)
featlex generate "$data/lexicon.txt" --words "$data/train" --words "$data/words.arpa" --unknown guess --toolkit htk \
  --no-bundles ${3:+--topology "$3"} --out "$2"
cd "$2/htk"
for set in train dev test; do
  featlex features "$data/$set" --if-changed --htk "$set"
  featlex features "htk_$set" --if-changed --from-htk "$set/files.scp" --mlf "$set/words.mlf"
done

# train PASSES LABELS MODELS LIST
train() {
  for _ in $(seq "$1"); do HERest -m 1 -t 250 250 1000 -I "$2" -S train/files.scp -H "$3" -s stats "$4" >>log; done
}

# HERest has no optional silence, so HVite finds the pauses and the pronunciations once there are monophones.
HLEd -l '*' -d phones.dict -i phones.mlf expand.led train/words.mlf
cp phones.mmf phone.mmf
train 4 phones.mlf phone.mmf monophones
awk '{ print } $1 !~ /^!/ { print $0, "sil" }' marked.dict >paused.dict
awk '{ for (i = 2; i <= NF; i++) { sub(/.*-/, "", $i); sub(/\+.*/, "", $i) }; print }' paused.dict >paused_phones.dict
HVite -a -m -o SW -b '!SIL' -t 400 -l '*' -y lab -I train/words.mlf -i phones.mlf -H phone.mmf -S train/files.scp \
  paused_phones.dict monophones >>log
keep_aligned() { sed -n 's|^"\*/\(.*\)\.lab"$|/\1.mfc|p' "$1" | grep -Ff - train/files.scp >aligned && mv aligned train/files.scp; }
keep_aligned phones.mlf
train 3 phones.mlf phone.mmf monophones
HHEd -H phone.mmf -w cloned.mmf <(sed '1s/seen/marked/' clone.hed) monophones
HVite -a -m -o SWT -b '!SIL' -t 400 -l '*' -y lab -I train/words.mlf -i marked.mlf -H cloned.mmf -S train/files.scp \
  paused.dict marked >>log
keep_aligned marked.mlf
grep -v '^[#".]' marked.mlf | sort -u >seen
HHEd -H phone.mmf -w cloned.mmf clone.hed monophones
train 1 marked.mlf cloned.mmf seen
cp stats seen_stats

for system in plain marked; do
  cp seen_stats stats
  if [[ $system == plain ]]; then grep -v '^QS "[^"]*" {\*/' marked_trees.hed; else cat marked_trees.hed; fi >"$system.hed"
  HHEd -H cloned.mmf -w "$system.mmf" "$system.hed" seen >>log
  HHEd -H "$system.mmf" marked_unseen.hed seen >>log
  for size in 2 4 8; do
    HHEd -H "$system.mmf" "split$size.hed" markedlist
    train 2 marked.mlf "$system.mmf" markedlist
  done
  featlex import "$system.mmf" --list markedlist --dict marked.dict --out "exp/$system"
  featlex decode "exp/$system" htk_dev --lm "$data/words.arpa" --tune --out "exp/$system/dev"
  featlex decode "exp/$system" htk_test --lm "$data/words.arpa" --weights-from "exp/$system/dev" --out "exp/$system/test"
done
for set in dev test; do featlex score "$data/$set" exp/{plain,marked}/"$set"/hyp.txt; done
