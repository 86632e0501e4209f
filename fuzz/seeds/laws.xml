<!DOCTYPE opsa-mef [<!ENTITY p "0.1">]>
<opsa-mef><define-fault-tree name="F">
<define-gate name="top"><iff><event name="a"/><event name="b"/><cardinality min="1" max="1"><event name="c"/><event name="d"/></cardinality></iff></define-gate>
<define-basic-event name="a"><Weibull><parameter name="a" unit="hours"/><int value="2"/><float value="0"/><system-mission-time unit="hours"/></Weibull></define-basic-event>
<define-basic-event name="b"><switch><case><lt><parameter name="a"/><pi/></lt><float value="&p;"/></case><GLM><float value="0"/><lognormal-deviate><float value="0.1"/><int value="3"/><float value="0.95"/></lognormal-deviate><float value="1"/><system-mission-time/></GLM></switch></define-basic-event>
<define-parameter name="a" unit="hours"><float value="9"/></define-parameter>
<define-CCF-group name="g" model="phi-factor"><members><basic-event name="c"/><basic-event name="d"/></members>
<distribution><exponential><float value="1e-3"/><system-mission-time/></exponential></distribution><factor level="1"><float value="0.999"/></factor></define-CCF-group>
</define-fault-tree></opsa-mef>
