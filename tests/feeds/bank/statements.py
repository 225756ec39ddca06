"""Made-up bank statements."""

from decimal import Decimal

OWN_IBAN, PAYERS_IBAN = "GB33BUKB20201555555555", "GB82WEST12345698765432"


def _money(amount, currency="GBP"):
    side = "DBIT" if Decimal(amount) < 0 else "CRDT"
    return f'<Amt Ccy="{currency}">{abs(Decimal(amount))}</Amt><CdtDbtInd>{side}</CdtDbtInd>'


def detail(reference, *, amount=None, extra=""):
    return f"<TxDtls>{_money(amount) if amount else ''}{extra}<RmtInf><Ustrd>{reference}</Ustrd></RmtInf></TxDtls>"


def entry(amount, *details, on="<Dt>2026-05-01</Dt>", status="BOOK", extra=""):
    dates = f"<BookgDt>{on}</BookgDt><ValDt><Dt>2026-05-09</Dt></ValDt>"
    return f"<Ntry>{_money(amount)}<Sts>{status}</Sts>{dates}{extra}<NtryDtls>{''.join(details)}</NtryDtls></Ntry>"


def stmt(opening, closing, *entries, currency="GBP", account=OWN_IBAN):
    balances = "".join(
        f"<Bal><Tp><CdOrPrtry><Cd>{code}</Cd></CdOrPrtry></Tp>{_money(amount, currency)}</Bal>"
        for code, amount in (("OPBD", opening), ("CLBD", closing))
    )
    return f"<Stmt><Acct><Id><IBAN>{account}</IBAN></Id></Acct>{balances}{''.join(entries)}</Stmt>"


def camt(*statements, version="02", prologue=""):
    root = f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.{version}">'
    body = f"<BkToCstmrStmt>{''.join(statements)}</BkToCstmrStmt>"
    return f'<?xml version="1.0" encoding="UTF-8"?>{prologue}{root}{body}</Document>'


CAMT = camt(stmt("10", "1205.50", entry("1200.50", detail("NESO-000001")), entry("-5", detail("Charges"))))

MT940 = f"""\
:20:MADE-UP
:25:202015 55555555
:28C:12/1
:60F:C260430GBP10,00
:61:2605020501C1200,50NTRFNONREF//B1
:86:/ORDP/MADE-UP SUPPLY/IBAN/{PAYERS_IBAN}/REMI/NESO-00
0001
:61:260501D5,NCHGNONREF
:86:CHARGES
:62F:C260501GBP1205,50
:86:THANK YOU FOR BANKING WITH US
-
"""

TABLE = """\
Date,Description,Amount,Balance
30/04/2026,Interest,0.25,10.00
01/05/2026,MADE-UP SUPPLY NESO-000001,1200.50,1210.50
13/05/2026,Charges,-5.00,1205.50
"""
