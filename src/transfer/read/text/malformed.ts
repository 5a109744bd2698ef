import { DaybookError } from '../../../index';

export interface Place {
  file: string;
  line?: number;
}

/** The library's error with the place added. Any other error, such as a hook's, stays as it is. */
export function locate(error: unknown, { file, line }: Place): unknown {
  if (!(error instanceof DaybookError) || error.details.file !== undefined) return error;
  const [where, details] = line === undefined ? [file, { file }] : [`${file}, line ${line}`, { file, line }];
  return new DaybookError(error.code, `${where}: ${error.message}`, { ...error.details, ...details });
}

export function malformed(place: Place, message: string): DaybookError {
  return locate(new DaybookError('INVALID_DOCUMENT', message), place) as DaybookError;
}
