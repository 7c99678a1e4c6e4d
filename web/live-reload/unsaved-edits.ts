/** How Odoo marks work that is not saved. A reload would lose it, or from Odoo 15 on save it unasked. */
const UNSAVED_MARKUP = [
  // From Odoo 16 on: a changed record, and the save button, which also shows while a field is typed in.
  ".o_form_dirty",
  ".o_form_status_indicator_buttons:not(.invisible)",
  // A new record or a wizard, and before Odoo 16 any form in edit mode. The settings are always a new record.
  ".o_form_editable:not(.o_form_saved, .oe_form_configuration, .oe_form_configuration *)",
  ".o_dirty_warning",
  // A row of an editable list, and a related record that is being chosen.
  ".o_data_row.o_selected_row",
  ".o_field_widget .o-autocomplete--dropdown-menu",
  // Files in the chatter's composer.
  ".o-mail-Composer .o-mail-AttachmentList",
  ".o_Composer .o_Composer_attachmentList",
  // The website editor.
  ".editor_enable",
  ".o_builder_sidebar_open",
].join();
const COMPOSERS = "textarea.o-mail-Composer-input, textarea.o_ComposerTextInput_textarea";
const SEARCH_BOXES = "[type=search], .o_searchview *";

/** Finds edits in Odoo's markup, and among the fields that the user has changed. */
export class UnsavedEdits {
  private readonly changed = new Set<HTMLElement>();
  private readonly pages = new WeakSet<Document>();
  /** Odoo's markup follows an input only with the next frames, which a busy or hidden tab draws late. */
  private undrawnInputs = 0;

  constructor() {
    this.listenIn(document);
  }

  exist(): boolean {
    if (this.undrawnInputs > 0) return true;
    const hasDraft = [...document.querySelectorAll<HTMLTextAreaElement>(COMPOSERS)].some(({ value }) => value.trim());
    return hasDraft || document.querySelector(UNSAVED_MARKUP) !== null || [...this.changed].some(holdsEdit);
  }

  /** The backend shows the website in a frame. */
  private listenIn(page: Document): void {
    if (this.pages.has(page)) return;
    this.pages.add(page);
    const onInput = (event: Event): void => {
      for (const field of this.changed) if (!field.isConnected) this.changed.delete(field);
      if (!event.isTrusted) return;
      this.changed.add(event.composedPath()[0] as HTMLElement);
      this.undrawnInputs++;
      requestAnimationFrame(() => requestAnimationFrame(() => this.undrawnInputs--));
    };
    const listenInFrame = (frame: EventTarget | null): void => {
      const inner = (frame as HTMLIFrameElement | null)?.contentDocument;
      if (inner) this.listenIn(inner);
    };
    page.addEventListener("input", onInput, true);
    page.addEventListener("load", ({ target }) => listenInFrame(target), true);
    // One can type in a frame before it has loaded.
    page.defaultView?.addEventListener("blur", () => page.querySelectorAll("iframe").forEach(listenInFrame));
    page.querySelectorAll("iframe").forEach(listenInFrame);
  }
}

function holdsEdit(field: HTMLElement): boolean {
  // A form that was sent without leaving the page is often only hidden.
  const isShown = (field.closest("form") ?? field).getClientRects().length > 0;
  if (!isShown || field.matches(SEARCH_BOXES) || field.matches(COMPOSERS)) return false;
  // Odoo's markup tells when its own fields are saved. A dialog has no such mark, but closes on saving.
  if (field.closest(".o_field_widget")) return field.closest(".modal") !== null || isSettingBeingTyped(field);
  if (field.isContentEditable) return Boolean(field.textContent?.trim());
  // Outside a form, a choice only selects rows or sets a filter.
  if (field.matches("select, [type=checkbox], [type=radio]") && !field.closest("form")) return false;
  return differsFromDefault(field);
}

/** The settings are marked as changed only once the field is left. */
function isSettingBeingTyped(field: HTMLElement): boolean {
  return field.closest(".oe_form_configuration") !== null && field === field.ownerDocument.activeElement;
}

function differsFromDefault(field: HTMLElement): boolean {
  if (field.matches("select")) {
    const { options, multiple, selectedIndex } = field as HTMLSelectElement;
    const hasDefault = multiple || [...options].some((option) => option.defaultSelected);
    return hasDefault ? [...options].some((option) => option.selected !== option.defaultSelected) : selectedIndex > 0;
  }
  const { checked, defaultChecked, value, defaultValue } = field as HTMLInputElement;
  return field.matches("[type=checkbox], [type=radio]") ? checked !== defaultChecked : value !== defaultValue;
}
