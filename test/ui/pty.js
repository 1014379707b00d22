import { spawn } from 'node:child_process';

const ASK = '\x1b[5n';
const quote = (word) => `'${String(word).replaceAll("'", `'\\''`)}'`;

/**
 * Runs Node on a pseudo-terminal from util-linux's `script`, and plays the terminal at the far end of a link.
 * Like SSH, the link takes everything at once, and passes it on at `bytesPerSecond`.
 */
export function openPty(args, { width = 120, height = 40, bytesPerSecond = Infinity, answers = true } = {}) {
  const command = `stty cols ${width} rows ${height}; exec ${[process.execPath, ...args].map(quote).join(' ')}`;
  const child = spawn('script', ['-qefc', command, '/dev/null'], {
    env: {
      ...process.env,
      LANG: 'C.UTF-8',
      LC_ALL: '',
      TERM: 'xterm-256color',
      SHELL: '/bin/sh',
      CI: 'false',
    },
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  child.stdin.on('error', () => undefined);
  let tail = '';
  const pty = {
    child,
    bytesPerSecond,
    /** On its way, and as it has arrived. */
    backlog: '',
    shown: '',
    frames: 0,
    onShown: () => undefined,
    type: (keys) => child.stdin.write(keys),
    ended: new Promise((resolve) => child.on('close', resolve)),
  };
  const deliver = (count) => {
    const text = pty.backlog.slice(0, count);
    pty.backlog = pty.backlog.slice(text.length);
    pty.shown += text;
    const questions = (tail + text).split(ASK).length - 1;
    tail = (tail + text).slice(1 - ASK.length);
    pty.frames += questions;
    if (answers && questions > 0) pty.type('\x1b[0n'.repeat(questions));
    pty.onShown();
  };
  child.stdout.setEncoding('latin1').on('data', (text) => {
    pty.backlog += text;
    if (pty.bytesPerSecond === Infinity) deliver(Infinity);
  });
  const timer = setInterval(() => deliver(pty.bytesPerSecond / 50), 20);
  void pty.ended.then(() => clearInterval(timer));
  return pty;
}
