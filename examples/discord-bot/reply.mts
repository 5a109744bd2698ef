// What the bot says, built so that users' text cannot turn into markup.

/** How Discord or the terminal shows the parts of a reply that the bot did not write. */
export interface Style {
  literal(text: string): string;
  user(id: string): string;
}

export type Reply = (style: Style) => string;

/** A template tag. Every string put into the template is shown literally, so no command has to remember to escape. */
export function reply(template: TemplateStringsArray, ...values: (string | number | Reply)[]): Reply {
  return (style) => {
    const shown = values.map((value) => {
      if (typeof value === 'function') return value(style);
      return typeof value === 'string' ? style.literal(value) : value;
    });
    return String.raw({ raw: template }, ...shown);
  };
}

export function mention(user: string): Reply {
  return (style) => style.user(user);
}

export function lines(replies: Reply[]): Reply {
  return (style) => replies.map((line) => line(style)).join('\n');
}
