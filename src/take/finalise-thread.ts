import { parentPort, workerData } from 'node:worker_threads';
import { fileError } from '../devices/files.js';
import { finalise, type FinaliseJob, type FinaliseOutcome } from './finalise.js';

const job = workerData as FinaliseJob;
const outcome: FinaliseOutcome = await finalise(...job).then(
  (take) => ({ take }),
  (error: unknown) => {
    const { problem, remedy } = fileError(error, 'write', job[0]);
    return { problem, remedy };
  },
);
parentPort?.postMessage(outcome);
