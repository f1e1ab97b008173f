<scene version="2.1.0"><default name="t" value="0.2"/><path value="."/>
<bsdf type="itu-radio-material" id="m"><string name="type" value="brick"/><float name="thickness" value="$t"/></bsdf><alias id="m" as="n"/>
<shape type="shapegroup" id="g"><shape type="cube"><ref id="n"/></shape></shape>
<shape type="instance"><ref id="g"/><transform name="to_world"><scale value="2"/><rotate z="1" angle="30"/><translate x="1"/></transform></shape>
<shape type="rectangle"><transform><matrix value="1 0 0 0 1 0 0 0 1"/><lookat origin="0,5,1" target="1,5,1"/></transform><bsdf type="twosided"><ref id="m"/></bsdf></shape></scene>
