/** At a desk, logging in grants the use of sound cards and cameras. Over SSH only a group does. */
import { accessSync, constants, readdirSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { attempt, codeOf } from '../support/errors.js';
import { shellWord } from '../support/text.js';

export function joinGroupRemedy(group: 'audio' | 'video'): string {
  const user = attempt(() => shellWord(userInfo().username)) ?? '"$USER"';
  return `Run "sudo usermod -aG ${group} ${user}", and log in again.`;
}

/** Tells whether a folder has a device file of this kind that the user may not open. */
export function hasDeniedDevice(folder: string, name: RegExp): boolean {
  return (attempt(() => readdirSync(folder)) ?? []).some((file) => {
    try {
      if (name.test(file)) accessSync(join(folder, file), constants.R_OK | constants.W_OK);
      return false;
    } catch (error) {
      return codeOf(error) === 'EACCES';
    }
  });
}
