import { SiempreError } from '../../support/errors.js';
import type { Input, InputContext } from '../input.js';
import type { MocapSection } from './section.js';

export function openMocapInput(section: MocapSection, context: InputContext): Promise<Input> {
  throw new SiempreError(`${context.session.name}: there are no mocap inputs.`, `Remove ${section.name}.`);
}
