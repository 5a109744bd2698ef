import { DaybookError } from '../../../index';
import { locate } from '../../../store/commands/import';

export interface Place {
  file: string;
  line?: number;
}

export { locate };

export function malformed(place: Place, message: string): DaybookError {
  return locate(new DaybookError('INVALID_DOCUMENT', message), place) as DaybookError;
}
