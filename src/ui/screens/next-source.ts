import type { Binding } from '../model.js';

export const NEXT_SOURCE: Binding = {
  keys: ['i'],
  help: 'Show the next input or file that has motion',
  hint: 'input',
  unavailable: ({ snapshot: { stage } }) => (stage?.sources.length ?? 0) < 2 && 'There is no other.',
  run(model) {
    const { sources, source } = model.snapshot.stage!;
    model.source = sources[(sources.indexOf(source ?? '') + 1) % sources.length];
  },
};
