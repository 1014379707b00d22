import type { InputContext } from '../input.js';
import type { SendSection } from './section.js';

export function openSender(section: SendSection, context: InputContext): Promise<{ close(): Promise<void> }> {
  throw new Error(`${context.session.name} cannot send to ${section.url}`);
}
