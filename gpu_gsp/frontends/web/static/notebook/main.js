// A widget's view in a notebook. Its link to Python is the kernel's.

/** @import { Shaders } from "../types.js" */
/** @import { Channel } from "../remote/channel.js" */
import { html, save } from "../dom.js";
import { View } from "../remote/view.js";

/**
 * @typedef {object} Model What anywidget gives a view.
 * @property {(name: string) => DataView<ArrayBuffer>} get
 * @property {(content: object) => void} send
 * @property {(name: string, listener: Channel["receive"]) => void} on
 * @property {(name: string, listener: Channel["receive"]) => void} off
 */

const STALLED = "Waiting for the kernel. If it has been restarted, run this cell again.";
const ALT = "The plot. It can be explored while its kernel is running.";

/**
 * Return what anywidget expects of a module.
 * @param {Shaders} shaders
 */
export function widget(shaders) {
  return {
    render(/** @type {{model: Model, el: HTMLElement}} */ { model, el }) {
      const png = new Blob([model.get("_poster")], { type: "image/png" });
      const poster = html("img", { class: "gsp-poster", alt: ALT, src: URL.createObjectURL(png) });
      const view = new View(shaders, {
        isAlone: false,
        post: (batch) => model.send(batch),
        trouble: (isStalled) => (isStalled ? STALLED : ""),
        download: ({ name }, bytes) => save(new Blob(bytes ? [bytes] : []), name),
        appear: () => poster.remove(),
      });
      model.on("msg:custom", view.channel.receive);
      el.style.width = "100%";
      el.append(view.root, poster);
      view.open();
      return () => {
        URL.revokeObjectURL(poster.src);
        model.off("msg:custom", view.channel.receive);
        view.close();
      };
    },
  };
}
