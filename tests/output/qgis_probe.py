"""Opens a project in real QGIS and prints what it finds as JSON. Run by the system's Python, which has QGIS.

qgis_probe.py PROJECT PICTURE [WEST SOUTH EAST NORTH] draws the project too.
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

    application = QgsApplication([], False)
    application.initQgis()
    project = QgsProject.instance()
    assert project.read(sys.argv[1]), project.error()
    draw(project, sys.argv[2], [float(edge) for edge in sys.argv[3:]])
    groups = [group.name() for group in project.layerTreeRoot().findGroups()]
    print(
        json.dumps({"groups": groups, "layers": [describe(layer) for layer in project.mapLayers().values()]}),
        flush=True,
    )
    os._exit(0)  # QGIS's own shutdown may crash without a display.
