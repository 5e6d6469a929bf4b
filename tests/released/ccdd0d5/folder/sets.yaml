study: sets
folder: sets
threads: 1
sets:
  - {name: wt, folder: wt, format: orlib-wt, focus: twet, seconds: 0.2}
