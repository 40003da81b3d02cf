from erbcore.ui.shell import navigate

navigate()
