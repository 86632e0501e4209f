<?xml version="1.0" encoding="UTF-8"?>
<!-- A sprinkler system, in the Open-PSA format. Rates are per hour. -->
<opsa-mef>
  <define-fault-tree name="Sprinkler">
    <define-gate name="NoWater">
      <label>A fire is not sprayed</label>
      <or>
        <gate name="Undetected"/>
        <basic-event name="Valve"/>
        <and>
          <basic-event name="PumpA"/>
          <or>
            <basic-event name="PumpB"/>
            <house-event name="Overhaul"/>
          </or>
        </and>
      </or>
    </define-gate>
    <define-gate name="Undetected">
      <atleast min="2">
        <basic-event name="Smoke"/>
        <basic-event name="Heat"/>
        <basic-event name="Flame"/>
      </atleast>
    </define-gate>
  </define-fault-tree>
  <define-CCF-group name="Pumps" model="beta-factor">
    <members>
      <basic-event name="PumpA"/>
      <basic-event name="PumpB"/>
    </members>
    <distribution><float value="0.03"/></distribution>
    <factor><float value="0.1"/></factor>
  </define-CCF-group>
  <model-data>
    <define-house-event name="Overhaul">
      <label>Pump B is out of service</label>
      <constant value="false"/>
    </define-house-event>
    <define-parameter name="detector"><float value="0.02"/></define-parameter>
    <define-basic-event name="Smoke"><parameter name="detector"/></define-basic-event>
    <define-basic-event name="Heat"><parameter name="detector"/></define-basic-event>
    <define-basic-event name="Flame">
      <mul><float value="2"/><parameter name="detector"/></mul>
    </define-basic-event>
    <define-basic-event name="Valve">
      <exponential><float value="1e-6"/><system-mission-time/></exponential>
    </define-basic-event>
  </model-data>
</opsa-mef>
