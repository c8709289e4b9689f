const PATIENCE_MS = 30_000;
export const REPORT_PATIENCE_MS = 660_000; // the box gives up on a report after ten minutes

export class Failure extends Error {
  /** `status` is 0 if the box did not answer. */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/** The JSON answer to a request under /api/v1, or the file that it gives. A `body` that is a file goes as it is. */
export async function request(path, { method = "GET", body, token, patienceMs = PATIENCE_MS } = {}) {
  const isFile = body instanceof Blob;
  const headers = { "Content-Type": isFile ? "application/toml" : "application/json" };
  if (token) headers.Authorization = `Bearer ${token}`;
  const impatience = new AbortController();
  const timer = setTimeout(() => impatience.abort(), patienceMs);
  let response, answer;
  try {
    const sent = isFile ? body : JSON.stringify(body);
    response = await fetch(`api/v1/${path}`, { method, headers, body: sent, signal: impatience.signal });
    const [, name] = response.headers.get("Content-Disposition")?.match(/filename="(.+)"/) ?? [];
    answer = name ? new File([await response.blob()], name, { type: response.headers.get("Content-Type") }) : await response.json();
  } catch {
    throw new Failure(response ? `The box failed to answer (status ${response.status}).` : "No answer from the box.", 0);
  } finally {
    clearTimeout(timer);
  }
  if (!response.ok) throw new Failure(sentence(answer.detail ?? answer.message), response.status);
  return answer;
}

function sentence(text) {
  const opened = /^[a-z]+ /.test(text) ? text[0].toUpperCase() + text.slice(1) : text;
  return /[.?!]$/.test(opened) ? opened : `${opened}.`;
}
