import { SiempreError } from '../../support/errors.js';
import type { Input, InputContext } from '../input.js';
import type { SensorSection } from './section.js';

export function openSensorInput(section: SensorSection, context: InputContext): Promise<Input> {
  throw new SiempreError(`${context.session.name}: there are no sensor inputs.`, `Remove ${section.name}.`);
}
