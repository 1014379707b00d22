// Plain JavaScript, so that a benchmark can import it too.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const SOURCE = fileURLToPath(new URL('./alsa-card.c', import.meta.url));
let compiled;

function library(folder) {
  const path = join(folder, 'alsa-card.so');
  const flags = ['-O1', '-shared', '-fPIC', '-DPIC', '-o', path, SOURCE, '-lasound', '-ldl', '-lm'];
  if (compiled) writeFileSync(path, compiled);
  else execFileSync('cc', flags);
  compiled = readFileSync(path);
  return path;
}

const configuration = (plugIn) => {
  const address = '@args [ CARD DEV ]\n@args.CARD { type string }\n@args.DEV { type integer }';
  return `pcm_type.standin.lib "${plugIn}"
pcm.hw { ${address}\ntype standin\ncard $CARD }
pcm.plughw { ${address}\ntype plug\nslave.pcm { type standin\ncard $CARD } }
pcm.default { type plug\nslave.pcm "hw:0,0" }`;
};

/** Each mode is a number of channels and a rate. This card has fewer channels at a high rate, as one with ADAT has. */
const MODES = [
  [20, 44_100],
  [20, 48_000],
  [16, 96_000],
];

/** Gives a PC with ALSA cards that stand in for real ones. `env` makes a program see them. */
export function alsaCardsIn(folder) {
  const plugIn = library(folder);
  writeFileSync(join(folder, 'alsa.conf'), configuration(plugIn));
  const env = { STANDIN_CARDS: folder, ALSA_CONFIG_PATH: join(folder, 'alsa.conf'), LD_PRELOAD: plugIn };

  function plug(number, options = {}) {
    const { name = 'Studio 20 USB', id = 'USB', port = 1, format = 'S32_LE', signals = {} } = options;
    const { capture = MODES, playback = MODES, wordClock = '', fewestPeriods = 2, periods = 1024 } = options;
    const away = mkdtempSync(join(folder, 'away-'));
    let place = join(away, 'card');
    mkdirSync(place);
    const facts = {
      ...{ name, id, format, longname: `A maker's ${name} at usb-0000:00:14.0-${port}, high speed` },
      ...{
        capture: capture.flat().join(' '),
        playback: playback.flat().join(' '),
        'word-clock': String(wordClock),
        periods: `${fewestPeriods} ${periods}`,
      },
      ...Object.fromEntries(
        Object.entries(signals).map(([channel, samples]) => [`signal-${channel}`, samples]),
      ),
      log: '',
    };
    for (const [fact, content] of Object.entries(facts)) writeFileSync(join(place, fact), content);
    const moveTo = (path) => (renameSync(place, path), (place = path));
    const card = {
      unplug: () => moveTo(join(away, 'card')),
      plugAs: (to) => moveTo(join(folder, String(to))),
      /** Gives the two numbers of each line that begins with these words. */
      log: (words) =>
        readFileSync(join(place, 'log'), 'utf8')
          .split('\n')
          .filter((line) => line.startsWith(words))
          .map((line) => line.split(' ').slice(2).map(Number)),
      /** Gives what each output has played. */
      played() {
        const [[count]] = card.log('playback mode').slice(-1);
        const { buffer, byteOffset, length } = readFileSync(join(place, 'played'));
        const all = new Float32Array(buffer, byteOffset, Math.floor(length / 4));
        return Array.from({ length: count }, (_, channel) =>
          new Float32Array(Math.floor(all.length / count)).map((_, at) => all[at * count + channel]),
        );
      },
    };
    card.plugAs(number);
    return card;
  }
  return { env, plug };
}
