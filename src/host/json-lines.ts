import type { Socket } from 'node:net';
import { attempt } from '../support/errors.js';

/** Hands over each line's value. A line that is too long or is not a JSON object ends the connection. */
export function readJsonLines(
  socket: Socket,
  mostCharacters: number,
  onValue: (value: object) => void,
): void {
  let rest = '';
  socket.setEncoding('utf8').on('data', (text: string) => {
    const lines = text.split('\n');
    lines[0] = rest + lines[0]!;
    rest = lines.pop()!;
    for (const line of lines) {
      const value = line.length > mostCharacters ? undefined : attempt((): unknown => JSON.parse(line));
      if (typeof value !== 'object' || value === null) return void socket.destroy();
      onValue(value);
    }
    if (rest.length > mostCharacters) socket.destroy();
  });
}

export function writeJsonLine(socket: Socket, value: object): void {
  if (socket.writable) socket.write(`${JSON.stringify(value)}\n`);
}
