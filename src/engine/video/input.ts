import { SiempreError } from '../../support/errors.js';
import type { Input, InputContext } from '../input.js';
import type { VideoSection } from './section.js';

export function openVideoInput(section: VideoSection, context: InputContext): Promise<Input> {
  throw new SiempreError(`${context.session.name}: there are no video inputs.`, `Remove ${section.name}.`);
}
