import type { Command } from 'commander';
import { registerDecode } from './ltc-decode.js';
import { registerEncode } from './ltc-encode.js';

export function register(program: Command): void {
  const ltc = program.command('ltc');
  registerDecode(ltc);
  registerEncode(ltc);
}
