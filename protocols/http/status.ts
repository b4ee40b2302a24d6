/** The statuses that the servers send, with their reason phrases from RFC 9110 and RFC 6585. */

const REASONS: Readonly<Record<number, string>> = {
  200: 'OK',
  206: 'Partial Content',
  301: 'Moved Permanently',
  304: 'Not Modified',
  400: 'Bad Request',
  403: 'Forbidden',
  404: 'Not Found',
  405: 'Method Not Allowed',
  412: 'Precondition Failed',
  414: 'URI Too Long',
  416: 'Range Not Satisfiable',
  431: 'Request Header Fields Too Large',
  500: 'Internal Server Error',
  501: 'Not Implemented',
  502: 'Bad Gateway',
  505: 'HTTP Version Not Supported',
};

/** Such as `404 Not Found`. Any other status gets an empty phrase, which the grammar allows. */
export function statusText(status: number): string {
  return `${String(status)} ${REASONS[status] ?? ''}`;
}
