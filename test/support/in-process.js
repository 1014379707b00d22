// This is plain JavaScript, so that Node itself does the import below, and not the test runner.
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'];
let runs = 0;
let previous = Promise.resolve();

/** Runs the command's own entry point in this process, one call after another: `{ code, stdout, stderr }`. */
export function runInProcess(args) {
  return (previous = previous.catch(() => undefined).then(() => run(args.map(String))));
}

async function run(args) {
  const { argv, stdout, stderr } = process;
  const output = { stdout: '', stderr: '' };
  const undo = [
    ...SIGNALS.map((signal) => keepListeners(process, signal)),
    ...[stdout, stderr].map((stream) => keepListeners(stream, 'error')),
  ];
  for (const [name, stream] of Object.entries({ stdout, stderr })) {
    const { write } = stream;
    undo.push(() => (stream.write = write));
    stream.write = (text, done) => {
      output[name] += text;
      done?.();
      return true;
    };
  }
  process.argv = [argv[0], 'siempre', ...args];
  try {
    // The query makes Node run the entry point anew. All that it imports is loaded only once.
    await import(`../../dist/cli/run.js?run=${runs++}`);
    return { code: process.exitCode ?? 0, ...output };
  } finally {
    Object.assign(process, { argv, exitCode: undefined });
    for (const step of undo) step();
  }
}

/** Returns a function that removes the listeners that were added meanwhile. */
function keepListeners(emitter, event) {
  const before = emitter.listeners(event);
  return () => {
    for (const listener of emitter.listeners(event))
      if (!before.includes(listener)) emitter.off(event, listener);
  };
}
