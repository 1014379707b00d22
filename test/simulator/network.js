import { SiempreError } from '../../dist/support/errors.js';
import { during } from './scenario.js';

const patternOf = (subject) => new RegExp(`^${subject.replaceAll('.', '\\.').replaceAll('*', '[^.]+')}$`);

/** Stands in for a NATS server. It keeps each client's messages in order, and drops those of one that is cut off. */
export function createNetwork(world) {
  const clients = new Set();
  /** Gives what a PC or a console connects with. */
  return (time, partitions = []) =>
    (_access, listener) => {
      const client = {
        time,
        listener,
        patterns: listener.subjects.map(patternOf),
        delay: 0.001 * (1 + clients.size),
      };
      const link = {
        denied: false,
        tried: Promise.resolve(),
        get connected() {
          return clients.has(client) && !time.isDead && !during(partitions, world.now(), 'partition');
        },
        get failure() {
          return link.connected ? undefined : new SiempreError('There is no link.', 'Check the network.');
        },
        publish(subject, value) {
          if (!link.connected) return false;
          const text = JSON.stringify(value);
          for (const other of clients) {
            if (other.link.connected && other.patterns.some((pattern) => pattern.test(subject)))
              other.time.after(client.delay + other.delay, () =>
                other.listener.message(subject, JSON.parse(text)),
              );
          }
          return true;
        },
        close: async () => void clients.delete(client),
      };
      clients.add(Object.assign(client, { link }));
      for (const at of [world.now(), ...partitions.map(({ to }) => to)])
        if (at >= world.now())
          time.after(at - world.now() + 0.01, () => link.connected && listener.connected());
      return link;
    };
}
