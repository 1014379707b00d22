import fc from 'fast-check';
import { beforeEach } from 'vitest';
import { scratch } from './scratch.js';

fc.configureGlobal({ seed: 20121222 });

// Each test's engines get sockets and remembered mounts of their own, apart from other tests' and from the user's.
beforeEach(() => {
  process.env.SIEMPRE_SOCKETS = scratch();
  process.env.XDG_STATE_HOME = scratch();
});
