"""The screens, the menu, and getting them onto a display. Imported only when the board has one."""
