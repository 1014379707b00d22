#!/usr/bin/env node
// The build bundles run.ts with all that it imports, since Node takes about a millisecond to load each file.
await import(new URL('../bundle/cli-run.js', import.meta.url).href);
