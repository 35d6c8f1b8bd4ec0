// Start every panel. The chart comes last, when the others have settled the page's width.

startSelection();
startLimitControls();
if (data.chain) startWhatIf();
startTable();
startChart();
