// The peer of live.bench.js: copies the same two streams from their sockets to files, and reads none of it.
import { createSocket } from 'node:dgram';
import { createWriteStream } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { writeMessage } from '../dist/formats/qtm/packets.js';

const [folder, qtmPort, sensorPort] = process.argv.slice(2);
const qtm = connect(Number(qtmPort), '127.0.0.1');
for (const text of ['Version 1.28', 'StreamFrames AllFrames 3DRes 3DNoLabels 6DRes Analog Timecode'])
  qtm.write(writeMessage({ kind: 'answer', text }));
qtm.pipe(createWriteStream(join(folder, 'qtm.bin')));
const file = createWriteStream(join(folder, 'osc.bin'));
createSocket('udp4')
  .on('message', (bytes) => file.write(bytes))
  .bind(Number(sensorPort), '127.0.0.1');
