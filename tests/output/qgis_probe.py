"""Opens a project in real QGIS and prints what it finds as JSON. Run by the system's Python, which has QGIS.

qgis_probe.py PROJECT PICTURE [WEST SOUTH EAST NORTH] draws the project too. With PROBE_FACILITY it opens that
facility's form, and saves each tab beside the picture. PROBE_EDITS lists the arguments of `choose`, as JSON.
"""

import json
import os
import sys


def describe(layer):
    from qgis.core import QgsWkbTypes

    return {
        "name": layer.name(),
        "source": layer.source(),
        "valid": layer.isValid(),
        "shape": QgsWkbTypes.displayString(layer.wkbType()).upper(),
        "count": layer.featureCount(),
        "distinct_ids": len({feature.id() for feature in layer.getFeatures()}),
        "has_extent": layer.extent().isFinite() and not layer.extent().isNull(),
        "crs": layer.crs().authid(),
        "renderer": layer.renderer().type(),
        "editable": bool(layer.dataProvider().capabilities() & layer.dataProvider().ChangeGeometries),
    }


def open_form(project, title, condition):
    from qgis.core import QgsVectorLayerTools
    from qgis.gui import QgsAttributeEditorContext, QgsAttributeForm, QgsGui

    # The desktop program gives each form such tools, and one with lists cannot open without them.
    context, tools = QgsAttributeEditorContext(), type("Tools", (QgsVectorLayerTools,), {})()
    tools.setParent(project)
    context.setVectorLayerTools(tools)
    QgsGui.editorWidgetRegistry().initEditors()
    (layer,) = project.mapLayersByName(title)
    layer.startEditing()
    return layer, QgsAttributeForm(layer, next(layer.getFeatures(condition)), context)


def facility_form(project, facility_id, picture):
    """By tab, the lines that its list shows."""
    from qgis.PyQt.QtWidgets import QApplication, QListView, QTabWidget

    _, form = open_form(project, "Facilities by emission", f"facility_id = '{facility_id}'")
    form.resize(900, 480)
    form.show()
    tabs, shown = form.findChild(QTabWidget), {}
    for place in range(tabs.count()):
        tabs.setCurrentIndex(place)
        for _ in range(5):
            QApplication.processEvents()
        form.grab().save(f"{picture}.{place}.png")
        lists = [it.model() for it in tabs.currentWidget().findChildren(QListView, "mFeatureListView")]
        shown[tabs.tabText(place)] = [it.index(row, 0).data() for it in lists for row in range(it.rowCount())]
    return shown


def choose(project, title, condition, field, choice):
    """As a user would: pick from the field's list in the feature's form, and save."""
    from qgis.PyQt.QtWidgets import QComboBox

    layer, form = open_form(project, title, condition)
    choices = form.findChild(QComboBox, field)
    choices.setCurrentIndex(choices.findText(choice))
    assert form.save() and layer.commitChanges(), layer.commitErrors()


def draw(project, picture, box):
    from qgis import core
    from qgis.PyQt.QtCore import QSize

    settings = core.QgsMapSettings()
    settings.setLayers(project.layerTreeRoot().checkedLayers())
    settings.setDestinationCrs(project.crs())
    settings.setOutputSize(QSize(1200, 700))
    settings.setFlag(core.QgsMapSettings.Antialiasing)
    to_map = core.QgsCoordinateTransform(core.QgsCoordinateReferenceSystem("EPSG:4326"), project.crs(), project)
    settings.setExtent(to_map.transform(core.QgsRectangle(*box)) if box else project.viewSettings().defaultViewExtent())
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(picture)


if __name__ == "__main__":
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    from qgis.core import QgsApplication, QgsProject

    application = QgsApplication([], True)
    application.initQgis()
    project = QgsProject.instance()
    assert project.read(sys.argv[1]), project.error()
    draw(project, sys.argv[2], [float(edge) for edge in sys.argv[3:]])
    groups = [group.name() for group in project.layerTreeRoot().findGroups()]
    layers = [describe(layer) for layer in project.mapLayers().values() if not layer.id().startswith("firedamp_table")]
    found = {"groups": groups, "layers": layers}
    if "PROBE_FACILITY" in os.environ:
        found["form"] = facility_form(project, os.environ["PROBE_FACILITY"], sys.argv[2])
    for edit in json.loads(os.environ.get("PROBE_EDITS", "[]")):
        choose(project, *edit)
    print(json.dumps(found), flush=True)
    os._exit(0)  # QGIS's own shutdown may crash without a display.
