// English plurals, for finding `postId` from `posts`.
/** Endings, and what each may be in the singular. The likelier come first. */
const ENDINGS: [plural: RegExp, singular: string][] = [
  [/(p)eople$/i, '$1erson'],
  [/(child)ren$/i, '$1'],
  [/(m)en$/i, '$1an'],
  [/(m)ice$/i, '$1ouse'],
  [/(f|t|g)ee(t|th|se)$/i, '$1oo$2'],
  [/(criteri|phenomen)a$/i, '$1on'],
  [/(ind|vert)ices$/i, '$1ex'],
  [/(matr|append)ices$/i, '$1ix'],
  [/(analy|cri|the|diagno)ses$/i, '$1sis'],
  [/(quiz)zes$/i, '$1'],
  [/(kni|wi|\bli)ves$/i, '$1fe'],
  [/(l|ea|oa|ar|ie)ves$/i, '$1f'],
  [/(series|species|news|ss|status)$/i, '$1'],
  [/(movie|cookie|zombie|calorie|\b[pt]ie|cache|niche)s$/i, '$1'],
  [/ies$/i, 'y'],
  [/(ss|sh|ch|x|zz|status|bus|virus|campus|bonus|alias|hero|potato|tomato)es$/i, '$1'],
  [/s$/i, ''],
  [/$/, ''],
  [/es$/i, ''],
  [/i$/i, 'us'],
  [/a$/i, 'um'],
];

/** What a collection's name may be in the singular, likeliest first. The stored names then settle which it is. */
export function singularsOf(name: string): string[] {
  const forms = ENDINGS.filter(([plural]) => plural.test(name)).map(([plural, singular]) =>
    name.replace(plural, singular),
  );
  return [...new Set(forms)];
}
