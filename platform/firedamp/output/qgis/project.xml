{% macro reference(code) %}
<spatialrefsys>
  <wkt>{{ crs[code].to_wkt() }}</wkt>
  <authid>EPSG:{{ code }}</authid>
  <srid>{{ code }}</srid>
  <description>{{ crs[code].name }}</description>
  <geographicflag>{{ crs[code].is_geographic | lower }}</geographicflag>
</spatialrefsys>
{% endmacro %}
{% macro options(values) %}
<Option type="Map">
  {% for name, value in values.items() %}<Option type="QString" name="{{ name }}" value="{{ value }}"/>{% endfor %}
</Option>
{% endmacro %}
{% macro box() %}
xmin="{{ extent[0] }}" ymin="{{ extent[1] }}" xmax="{{ extent[2] }}" ymax="{{ extent[3] }}"
{% endmacro %}
<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis projectname="Firedamp" version="3.22.0">
  <title>Firedamp</title>
  <projectCrs>{{ reference(3857) }}</projectCrs>
  <layer-tree-group>
    {% for group in layers | map(attribute="style.group") | unique %}
    <layer-tree-group name="{{ group }}" checked="Qt::Checked" expanded="1">
      {% for layer in layers if layer.style.group == group %}
      <layer-tree-layer id="{{ layer.id }}" name="{{ layer.style.title }}" providerKey="{{ layer.provider }}"
        source="{{ layer.source }}" expanded="{{ 1 if group == 'Inventory' else 0 }}"
        checked="Qt::{{ 'Checked' if layer.style.visible else 'Unchecked' }}"/>
      {% endfor %}
    </layer-tree-group>
    {% endfor %}
    <layer-tree-group name="Tables" checked="Qt::Checked" expanded="0">
      {% for tab, source in tables.items() %}
      <layer-tree-layer id="firedamp_table_{{ tab.name }}" name="{{ tab.title }}" providerKey="postgres" source="{{ source }}"/>
      {% endfor %}
    </layer-tree-group>
  </layer-tree-group>
  <relations>
    {% for layer in layers %}
    {% for tab in layer.tabs %}
    <relation id="{{ layer.id }}_{{ tab.name }}" name="{{ tab.title }}" strength="Association"
      referencedLayer="{{ layer.id }}" referencingLayer="firedamp_table_{{ tab.name }}">
      <fieldRef referencedField="facility_id" referencingField="facility_id"/>
    </relation>
    {% endfor %}
    {% endfor %}
  </relations>
  <mapcanvas name="theMapCanvas" annotationsVisible="1">
    <units>meters</units>
    <extent>
      <xmin>{{ extent[0] }}</xmin><ymin>{{ extent[1] }}</ymin><xmax>{{ extent[2] }}</xmax><ymax>{{ extent[3] }}</ymax>
    </extent>
    <rotation>0</rotation>
    <destinationsrs>{{ reference(3857) }}</destinationsrs>
  </mapcanvas>
  <projectlayers>
    {% for layer in layers %}
    {% set style = layer.style %}
    <maplayer type="vector" readOnly="{{ 0 if style.table.startswith('input.') else 1 }}"
      geometry="{{ {'marker': 'Point', 'line': 'Line', 'fill': 'Polygon'}[layer.symbol_kind] }}"
      labelsEnabled="{{ 1 if style.label_field else 0 }}"
      hasScaleBasedVisibilityFlag="{{ 1 if style.closer_than else 0 }}" minScale="{{ style.closer_than }}" maxScale="0">
      <id>{{ layer.id }}</id>
      <datasource>{{ layer.source }}</datasource>
      <layername>{{ style.title }}</layername>
      <srs>{{ reference(4326) }}</srs>
      <provider encoding="UTF-8">{{ layer.provider }}</provider>
      <renderer-v2 type="RuleRenderer" symbollevels="0">
        <rules key="{{ new_key() }}">
          {% for symbol in style.symbols %}
          <rule key="{{ new_key() }}" symbol="{{ loop.index0 }}" label="{{ symbol.label }}" filter="{{ symbol.rule }}"/>
          {% endfor %}
        </rules>
        <symbols>
          {% for symbol in style.symbols %}
          <symbol name="{{ loop.index0 }}" type="{{ layer.symbol_kind }}" alpha="1" clip_to_extent="1">
            {% if layer.symbol_kind == "marker" %}
            <layer class="SimpleMarker" enabled="1">
              {{ options({"name": symbol.shape, "color": symbol.colour, "size": symbol.size,
                          "outline_color": symbol.edge, "outline_width": 0.2}) }}
            </layer>
            {% elif layer.symbol_kind == "line" %}
            <layer class="SimpleLine" enabled="1">
              {{ options({"line_color": symbol.colour, "line_width": symbol.size}) }}
            </layer>
            {% else %}
            <layer class="SimpleFill" enabled="1">
              {{ options({"color": symbol.colour, "outline_color": symbol.edge, "outline_width": symbol.size}) }}
            </layer>
            {% endif %}
          </symbol>
          {% endfor %}
        </symbols>
      </renderer-v2>
      {% if style.label_field %}
      <labeling type="simple">
        <settings calloutType="simple">
          <text-style fieldName="{{ style.label_field }}" isExpression="0" fontSize="9" textColor="40,40,40,255" textOpacity="1">
            <text-buffer bufferDraw="1" bufferSize="0.8" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.8"/>
          </text-style>
          <text-format/>
          <placement placement="6" dist="1" distUnits="MM" offsetType="1" priority="5"/>
          <rendering drawLabels="1" scaleVisibility="1" scaleMin="0" scaleMax="2500000"/>
        </settings>
      </labeling>
      {% endif %}
      <layerOpacity>{{ style.opacity }}</layerOpacity>
      {% if layer.fields %}
      <fieldConfiguration>
        {% for name, choices in layer.fields.items() if choices %}
        <field name="{{ name }}">
          <editWidget type="ValueMap">
            <config>
              <Option type="Map">
                <Option type="List" name="map">
                  {% for label, value in choices.items() %}{{ options({label: value}) }}{% endfor %}
                </Option>
              </Option>
            </config>
          </editWidget>
        </field>
        {% endfor %}
      </fieldConfiguration>
      {# Saving a form would cut a time to whole milliseconds. #}
      <editable><field name="observed_at" editable="0"/></editable>
      <editorlayout>tablayout</editorlayout>
      <attributeEditorForm>
        <attributeEditorContainer name="Details" groupBox="0" columnCount="1" showLabel="1">
          {% for name in layer.fields %}
          <attributeEditorField name="{{ name }}" showLabel="1"/>
          {% endfor %}
        </attributeEditorContainer>
        {% for tab in layer.tabs %}
        <attributeEditorContainer name="{{ tab.title }}" groupBox="0" columnCount="1" showLabel="1">
          <attributeEditorRelation name="{{ layer.id }}_{{ tab.name }}" relation="{{ layer.id }}_{{ tab.name }}"
            relationWidgetTypeId="relation_editor" showLabel="0">
            <editor_configuration type="Map">
              <Option type="QString" name="buttons" value="NoButton"/>
            </editor_configuration>
          </attributeEditorRelation>
        </attributeEditorContainer>
        {% endfor %}
      </attributeEditorForm>
      {% endif %}
    </maplayer>
    {% endfor %}
    {% for tab, source in tables.items() %}
    <maplayer type="vector" readOnly="1" geometry="No geometry">
      <id>firedamp_table_{{ tab.name }}</id>
      <datasource>{{ source }}</datasource>
      <layername>{{ tab.title }}</layername>
      <provider encoding="UTF-8">postgres</provider>
      <fieldConfiguration><field name="facility_id"><editWidget type="Hidden"/></field></fieldConfiguration>
      <previewExpression>{{ tab.display }}</previewExpression>
      <attributetableconfig sortExpression="{{ tab.order }}" sortOrder="0"/>
    </maplayer>
    {% endfor %}
  </projectlayers>
  <properties>
    <SpatialRefSys><ProjectionsEnabled type="int">1</ProjectionsEnabled></SpatialRefSys>
    <Measure><Ellipsoid type="QString">EPSG:7030</Ellipsoid></Measure>
  </properties>
  <ProjectViewSettings UseProjectScales="0">
    <DefaultViewExtent {{ box() }}>{{ reference(3857) }}</DefaultViewExtent>
  </ProjectViewSettings>
</qgis>
