import { parentPort, workerData } from 'node:worker_threads';
import { fileError } from '../../devices/files.js';
import { seal, type SealJob, type SealOutcome } from './seal.js';

const job = workerData as SealJob;
const outcome: SealOutcome = await seal(...job).then(
  (take) => ({ take }),
  (error: unknown) => {
    const { problem, remedy } = fileError(error, 'write', job[0]);
    return { problem, remedy };
  },
);
parentPort?.postMessage(outcome);
