const ACCENTS = /[\u0300-\u036f]/g;
/** Letters that Unicode does not split into a base letter and an accent, and what people type for them. */
const TYPED_AS = new Map('ß:ss æ:ae œ:oe ø:o ł:l đ:d ħ:h ı:i ς:σ'.split(' ').map((pair) => [pair[0], pair.slice(2)]));

/** Takes the accents off text that is in lower case and decomposed (NFD or NFKD). */
export function withoutAccents(text: string): string {
  const bare = text.replace(ACCENTS, '').normalize();
  return bare.replace(/[\u00df-\u03c2]/g, (letter) => TYPED_AS.get(letter) ?? letter);
}
