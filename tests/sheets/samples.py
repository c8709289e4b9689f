"""One Method 12 run, in parts from which a test lays out a sheet."""

ITEMS = """\
Method,EPA-12
Stack diameter (in),48
Pbar (inHg),29.5
Pg (inH2O),-0.68
Y,0.99
Cp,0.84
Dn (in),0.25
O2 (%),8
CO2 (%),11
Total water (ml),90
Catch (mg),40
"""
GAUGES = "dP (inH2O),dH (inH2O),Ts (F),Tm (F)"
AVERAGES = "Sampling time (min),24\nVm (ft3),18\nAvg ΔH (in H2O),1.8\nTm (F),80\nAvg √ΔP,0.8\nTs (F),320\n"
RATE = ",.64,1.8,320,80"


def table(headings, *rows, items=ITEMS):
    """`~` stands for a row's gauges."""
    return f"{items}\n{headings},{GAUGES}\n" + "\n".join(rows).replace("~", RATE)


def timed(heading, *times, items=ITEMS, ports="AAABBB"):
    rows = [f"{ports[n]},{n % 3 + 1},{time},{10 + 3 * n},{13 + 3 * n}~" for n, time in enumerate(times)]
    return table(f"Port,Point,{heading},Meter start (ft3),Meter end (ft3)", *rows, items=items)


PLAIN = timed("Minutes", *[4] * 6)
DRY = PLAIN.replace("Total water (ml),90\n", "")
WEIGHTS = "Impinit1,600\nImpfin1,678\nImpinit2,0\nImpfin2,0\nSilicainit,800\nSilicafin,812\n"


def codes(sheet):
    return [flag.code for flag in sheet.flags]
