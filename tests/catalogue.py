"""An example of every live transaction, written from the published and recalled layouts."""

from support import ERCOT, ESI_ID, ONCOR, RETAILER, segments

ESI = f"REF*Q5**{ESI_ID}"
CUSTOMER = "N1*8R*CUSTOMER~N4***75201~PER*IC*CUSTOMER*TE*2145550100"
ADDRESS = "N1*8R*PREMISE~N3*12 ELM ST*APT 2~N4*DALLAS*TX*75201**CO*DALLAS"
TERMS = "REF*BLT*ESP~REF*PC*DUAL~REF*SU*Y*CCCT"
SITE = "REF*AQ*D~REF*PTC*01~REF*SPL**ELM~REF*SU*N"
METER = """NM1*MQ*3******32*M1001~REF*4P*1*KHMON*TU>51~REF*IX*5.0*KHMON*TU>51
    REF*LO*RESLOWR_NCENT_IDR_WS_NOTOU~REF*MT*KHMON~REF*NH*A0~REF*TZ*10"""
PERIOD = "DTM*150*20230601~DTM*151*20230701"


def parties(route, named="8S AY SJ"):
    sender, receiver = route.split(">")
    ids = {"8S": f"ONCOR*9*{ONCOR}", "AY": f"ERCOT*1*{ERCOT}", "SJ": f"RETAIL CO*1*{RETAILER}"}
    marks = {sender: "**41", receiver: "**40"}
    return "~".join(f"N1*{code}*{ids[code]}{marks.get(code, '')}" for code in named.split())


def _814(variant, route, service, action, rest="", customer="", named="8S AY SJ", first=False, process=""):
    purpose = "11" if action.startswith(("WQ", "U")) else "13"
    heading = (
        f"BGN*{purpose}*REF{variant}*20230601***{'' if first else 'CR0001'}*{process}*{variant.lstrip('0')}"
    )
    return f"{heading}~{customer}~{parties(route, named)}~LIN*1*SH*EL*SH*{service}~ASI*{action}~{ESI}~{rest}"


def _650(heading, route, rest):
    return f"BGN*{heading}~{ADDRESS}~{parties(route, '8S SJ')}~HL*1**EV*0~{ESI}~{rest}"


def _810(route, extra=""):
    return f"""BIG*20230703*INV1***USAGE1**PR*00~{ESI}~{extra}~{parties(route, "8S SJ")}~ITD******20230807
        IT1*1*****SV*EL*C3*RATE~REF*NH*D0~{PERIOD}
        SLN*1**A~SAC*C**EU*BAS001*925***9.25*EA*1*****CUSTOMER CHARGE
        SLN*2**A~SAC*C**EU*DIS001*13942***4.49733*RA*31*10****DISTRIBUTION SYSTEM CHARGE~TXI*LS*1.25*****A
        IT1*2*****SV*EL*C3*ACCOUNT~SLN*1**A~DTM*198*20230601~REF*OW*SO1~SAC*C**EU*CRE020*-283
        TDS*14709~CTT*2"""


def _820(payee, payer, extra=""):
    return f"""BPR*I*82.7*C*ACH************20230807~TRN*3*TRACE1~N1*PE*{payee}~N1*PR*{payer}~ENT*1
        RMR*IK*INV1**92.7~REF*6O*USAGE1~{ESI}~{extra}~RMR*IK*INV2**-10~{ESI}"""


_WIRES, _RETAIL = f"ONCOR*9*{ONCOR}", f"RETAIL CO*1*{RETAILER}"
_CR = "AY SJ"

_TEXTS = {
    "814_01": _814(
        "01",
        "SJ>AY",
        "CE*SH*SW*SH*HU",
        "7*021",
        f"{TERMS}~REF*WI*Y~DTM*MRR*20230609",
        CUSTOMER + "~N1*N1*CUSTOMER~N3*PO BOX 1",
        _CR,
        True,
    ),
    "814_02": _814("02", "AY>SJ", "CE", "U*021", "REF*7G*A13*WHY~REF*7G*ZIP", named=_CR),
    "814_03": _814("03", "AY>8S", "CE*SH*MVI", "7*021", f"{TERMS}~REF*PH*01~DTM*375*20230606", CUSTOMER),
    "814_04": _814("04", "8S>AY", "CE*SH*MVI", "WQ*021", f"{SITE}~DTM*150*20230606~{METER}", ADDRESS),
    "814_05": _814(
        "05",
        "AY>SJ",
        "CE*SH*MVI*SH*HU",
        "WQ*021",
        f"REF*1P*HUU~{SITE}~DTM*150*20230606~NM1*MQ*3******93*UNMETERED~REF*PRT*SD*100W HPS",
        ADDRESS,
    ),
    "814_06": _814("06", "AY>SJ", "CE", "7*002", "REF*1P*CHA~DTM*151*20230606"),
    "814_08": _814("08", "AY>8S", "CE", "7*024", "REF*1P*B40", CUSTOMER),
    "814_09": _814("09", "8S>AY", "CE", "WQ*024"),
    "814_11": _814("11", "AY>SJ", "CE", "WQ*002", "DTM*151*20230606", process="TS"),
    "814_12": _814("12", "SJ>AY", "CE", "7*001", "REF*TD*DTM375~DTM*375*20230608", CUSTOMER),
    "814_13": _814("13", "8S>AY", "CE", "WQ*001", "DTM*375*20230608"),
    "814_14": _814("14", "AY>SJ", "CE", "7*021", f"{SITE}~DTM*150*20230606~{METER}", ADDRESS, process="TS"),
    "814_16": _814(
        "16", "SJ>AY", "CE*SH*MVI", "7*021", f"{TERMS}~REF*PH*02~DTM*375*20230606", CUSTOMER, first=True
    ),
    "814_17": _814("17", "AY>SJ", "CE*SH*MVI", "U*021", "REF*7G*A76", named=_CR),
    "814_18": _814("18", "SJ>AY", "CSA", "7*021", PERIOD, CUSTOMER, _CR, True),
    "814_19": _814("19", "AY>SJ", "CSA", "WQ*001", PERIOD, named=_CR),
    "814_20": _814(
        "20",
        "8S>AY",
        "MP",
        "7*001",
        "REF*TD*N18R~DTM*152*20230606~NM1*MX*3******32*M2~REF*46*M1001",
        ADDRESS,
        "8S AY",
        True,
    ),
    "814_21": _814("21", "AY>8S", "MP", "WQ*001", named="8S AY"),
    "814_22": _814("22", "AY>SJ", "CE", "7*021", f"{SITE}~DTM*150*20230606~{METER}", ADDRESS),
    "814_24": _814(
        "24", "SJ>AY", "CE*SH*MVO", "7*002", "REF*1P*2MR~REF*2W*MVO~DTM*376*20230606", CUSTOMER, first=True
    ),
    "814_25": _814("25", "8S>AY", "CE*SH*MVO", "WQ*002", "DTM*151*20230606"),
    "814_26": _814("26", "SJ>AY", "HI", "7*029", "", CUSTOMER, first=True),
    "814_27": _814("27", "8S>AY", "HU", "WQ*029", "REF*1P*HUU"),
    "814_28": _814("28", "8S>AY", "CE*SH*MVI", "9*021", "REF*G7*T018*NO ACCESS", ADDRESS, process="09"),
    "814_29": _814("29", "AY>8S", "CE*SH*MVI", "U*021", "REF*7G*A76"),
    "814_PC": _814(
        "PC",
        "SJ>8S",
        "MCI",
        "7*001",
        "REF*SU*N",
        CUSTOMER + "~PER*PO*CUSTOMER*TE*2145550101*TE*2145550102",
        "8S SJ",
        True,
    ),
    "814_PD": _814("PD", "8S>SJ", "MCI", "WQ*001", named="8S SJ"),
    "650_01": _650(
        "13*SO1*20230601****72*IT",
        "SJ>8S",
        "REF*8X*DC001~REF*PH*01~REF*SU*N~DTM*211*20230605~YNQ**Y******9*ROL~MTX*RPT*DOG IN YARD",
    ),
    "650_02": _650(
        "11*R1*20230605***SO1*72*51",
        "8S>SJ",
        "REF*8X*DC001~REF*OW*W1~DTM*243*20230605*1015~MEA****KH**5120*51",
    ),
    "650_04": _650("13*S1*20230605*****S2", "8S>SJ", "REF*5H*RC004~DTM*215*20230606*0800~DTM*139*20230607"),
    "810_02": _810("8S>SJ"),
    "810_03": _810("SJ>8S", "REF*1W*MEMBER1"),
    "820_02": _820(_WIRES, _RETAIL),
    "820_03": _820(_RETAIL, "CITY UTILITY*1*333333333", "REF*11*ACCOUNT1"),
    "824": f"""BGN*11*A1*20230705*****82~{parties("SJ>8S", "8S SJ")}
        OTI*TR*TN*INV1*******810~{ESI}~TED*848*SUM~TED*848*A13~NTE*ADD*WHY""",
    "867_02": f"""BPT*52*H1*20230601*C1*****CR0001~{ESI}~{parties("8S>AY")}
        PTD*BD~{PERIOD}~REF*PRT*SD*LAMP~QTY*QD*210*EA>>2>KH>>105
        PTD*BO***MG*M1~{PERIOD}~REF*JH*A~REF*MT*KH015~QTY*QD*8864.75~MEA**ZA*.7
        PTD*PM***MG*M1~{PERIOD}~REF*6W*1~REF*MT*KH015~REF*JH*A
        QTY*QD*3.25~DTM*194*20230601*0015~QTY*KA*0~DTM*194*20230701*2359""",
    "867_03": f"""BPT*00*USAGE1*20230703*DD***F~DTM*649*20230706*1700~{ESI}~REF*SR*ERCOT~REF*TN*CR0002
        REF*5I*O1**JH>N>ESN>0>QO>1~{parties("8S>AY")}
        PTD*SU~REF*MT*KHMON~QTY*KA*1000~MEA**PRQ*1000****51~{PERIOD}
        PTD*PL***MG*M1001~{PERIOD}~REF*JH*A~REF*MT*KHMON~QTY*KA*1000~MEA*AE*PRQ*1000*KH*5000*6000*51~MEA**MU*1""",
    "867_04": f"""BPT*SU*R1*20230601~{ESI}~REF*TN*CR0001~{parties("AY>SJ")}
        PTD*BJ***MG*M1001~DTM*140*20230601~QTY*QD***NV~MEA****KH**0*51""",
    "997": """AK1*GE*25~AK2*814*0001~AK5*A
        AK2*814*0002~AK3*REF*3**8~AK4*4>2*127*5*TOO LONG~AK5*R*4*5~AK9*P*2*2*1""",
}

EXAMPLES = {kind: segments(text) for kind, text in _TEXTS.items()}
