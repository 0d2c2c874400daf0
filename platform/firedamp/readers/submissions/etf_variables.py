"""How the ETF reporting tool names a methane cell, a notation key and a method.

The identifiers are from the US EPA's list of the variables that the old and the new tables share.
"""

from firedamp.sectors.base import POPULATION
from firedamp.sectors.history import FLARED, USED
from firedamp.sectors.reporting import ACTIVITY, EMISSION, FACTOR_ORIGIN, METHOD
from firedamp.sectors.wastewater_pathways import IMPLIED_FACTOR, SLUDGE_REMOVED

# Each is one bit of a value, from the lowest up. The tool keeps the thirteenth for itself.
_CODES = "C CR CS D GCV IE IO M NA NCV NE NO - OTH PS R RA T1 T1a T1b T1c T2 T3 FX"
BITS = {code: 1 << place for place, code in enumerate(_CODES.split()) if code != "-"}

# By category and cell.
VARIABLE_UIDS = {
    ("1.B.1.a", ACTIVITY): "def8ac14-3c8c-4116-a3e0-fef6dbe23bea",
    ("1.B.1.a", EMISSION): "78a1f84c-8f8b-48e0-b2ca-8680039e58ed",
    ("1.B.1.a", FACTOR_ORIGIN): "8054edc4-d40c-4e2b-bfe9-f91e1ceb4f13",
    ("1.B.1.a", METHOD): "57137f84-0e8a-4712-b42a-893934ecddd6",
    ("1.B.1.a", USED): "726e9182-586f-4e6b-b397-6a76ca9f96b8",
    ("1.B.1.a.i", ACTIVITY): "e64be70a-0576-481f-9464-6aff74103ab3",
    ("1.B.1.a.i", EMISSION): "fa5cd0df-dcdd-4bbc-a342-ebfb9bde781c",
    ("1.B.1.a.i", FACTOR_ORIGIN): "001c3556-8200-440e-9ac0-63d1335efc22",
    ("1.B.1.a.i", IMPLIED_FACTOR): "4088c96d-014f-4315-8bf1-0b2d16fe4746",
    ("1.B.1.a.i", METHOD): "b51ee379-8b26-48b9-9d82-02a10b8cfd38",
    ("1.B.1.a.i", USED): "e1a171cb-00c6-48d9-940d-8ebfc19ebfbb",
    ("1.B.1.a.i.1", EMISSION): "09251247-0ae3-420d-8e4b-59358f82c0e6",
    ("1.B.1.a.i.1", FACTOR_ORIGIN): "ee660cfb-6e3d-4b0e-9cc8-fca88248eeef",
    ("1.B.1.a.i.1", IMPLIED_FACTOR): "51b23b84-a0b9-4699-b3c9-6da35bee7c7f",
    ("1.B.1.a.i.1", METHOD): "52f88716-6e1c-413a-9cfe-73b738d4f4fb",
    ("1.B.1.a.i.1", USED): "4dbdee5b-9a3f-4137-ae71-80189fe0f856",
    ("1.B.1.a.i.2", EMISSION): "ef93545d-1ae3-4585-b65a-149b6f2bf65c",
    ("1.B.1.a.i.2", FACTOR_ORIGIN): "d875efb0-37f3-4331-8b20-c8a0ddedabe8",
    ("1.B.1.a.i.2", IMPLIED_FACTOR): "47eec40c-4071-46b5-93d5-f8d44cbd3d56",
    ("1.B.1.a.i.2", METHOD): "9c18783f-c3cd-4b5c-9f64-ecd8e39ba752",
    ("1.B.1.a.i.2", USED): "88e487a5-a2a8-46b5-9ca0-ee17f75fd542",
    ("1.B.1.a.i.3", EMISSION): "80363313-bda5-4445-bf1a-7f4afef9e98c",
    ("1.B.1.a.i.3", FACTOR_ORIGIN): "7e2974e5-cef0-434d-8fb3-6b98b117cb22",
    ("1.B.1.a.i.3", IMPLIED_FACTOR): "65ab9a9c-5196-4f83-a581-98954157855d",
    ("1.B.1.a.i.3", METHOD): "f93b3200-e0f9-4f1d-870e-dd9e65b98cfb",
    ("1.B.1.a.i.3", USED): "c5f86aa3-1670-45a0-8d35-bcf17616cd4b",
    ("1.B.1.a.ii", ACTIVITY): "50b1a6e3-79e9-42c3-84a9-d6edc707d537",
    ("1.B.1.a.ii", EMISSION): "1426715c-8a2b-4425-8002-95b9227f31ae",
    ("1.B.1.a.ii", FACTOR_ORIGIN): "85087889-15e0-40d8-9ada-f42a40435af1",
    ("1.B.1.a.ii", IMPLIED_FACTOR): "7fecf7c0-3c9a-43d4-bff6-4d1dd4eae16b",
    ("1.B.1.a.ii", METHOD): "df54c796-e97c-4071-a312-2e2da6df8a93",
    ("1.B.1.a.ii", USED): "26a9aee1-0743-4950-a0f0-ae9144eb6409",
    ("1.B.1.a.ii.1", EMISSION): "5b9dd3a4-9e44-43bc-9dea-166fa50e3579",
    ("1.B.1.a.ii.1", FACTOR_ORIGIN): "058bcb2c-96af-4a34-93d0-b33ef30804fe",
    ("1.B.1.a.ii.1", IMPLIED_FACTOR): "6cb680e8-0c2d-4f13-83f3-98ba4c92b00f",
    ("1.B.1.a.ii.1", METHOD): "3df871d2-af8e-4b44-bf9c-4f77b3d8bf2b",
    ("1.B.1.a.ii.1", USED): "bc7424c3-f598-4af6-bb91-fe129f2ff81e",
    ("1.B.1.a.ii.2", EMISSION): "39ea1294-1f19-4a65-8dbf-2534f03fbdbe",
    ("1.B.1.a.ii.2", FACTOR_ORIGIN): "dc60ce3a-e3ba-4c93-825b-79a88bc307eb",
    ("1.B.1.a.ii.2", IMPLIED_FACTOR): "33cb31ca-35c4-4ed6-acf5-e8addb7ec4e9",
    ("1.B.1.a.ii.2", METHOD): "592f80f1-8752-4a0b-b0b3-6f201d467017",
    ("1.B.1.a.ii.2", USED): "3efbcf08-d320-4509-88ed-8aca996bcff5",
    ("5.D", EMISSION): "39f2474c-0b98-486b-a758-083fe7dfefed",
    ("5.D", FACTOR_ORIGIN): "dae484e8-a814-4c95-bb99-8a93a0d2a1f5",
    ("5.D", METHOD): "e35eda22-e2e8-4c8f-a6df-73114e4681c2",
    ("5.D.1", ACTIVITY): "042692b5-944c-4157-b210-1614dc2cd6c9",
    ("5.D.1", EMISSION): "63976506-7a21-4dba-953b-0be2c1dda2dd",
    ("5.D.1", FACTOR_ORIGIN): "eac1dd79-3559-4039-9e79-033227ebc675",
    ("5.D.1", FLARED): "6aa69cb0-9609-43d7-b583-039a11f583ad",
    ("5.D.1", IMPLIED_FACTOR): "03904978-04da-45ef-bd92-98c31eba5664",
    ("5.D.1", METHOD): "8fd214eb-a65e-49ab-b2ab-063d701a76cb",
    ("5.D.1", POPULATION): "e6302fb0-117d-4234-bc19-62363bb0f9d3",
    ("5.D.1", SLUDGE_REMOVED): "3138222f-eac3-4772-9aea-6a6408660f96",
    ("5.D.1", USED): "76a632db-5a5c-4dfe-942e-217f392c29ff",
    ("5.D.2", ACTIVITY): "ed94f1e4-756b-49b9-bb32-ba49abc59385",
    ("5.D.2", EMISSION): "368377bc-ad2e-41c4-b6a0-bb50ce75b127",
    ("5.D.2", FACTOR_ORIGIN): "9f982829-742f-4b78-96a8-febd2d0ccd4a",
    ("5.D.2", FLARED): "d1ae76d2-c69c-4d49-a57e-6229043718b4",
    ("5.D.2", IMPLIED_FACTOR): "0167138d-16f8-4d2d-b821-a5e9ff0ca3a9",
    ("5.D.2", METHOD): "27a49a88-7a2c-415f-af97-c0f485dff887",
    ("5.D.2", SLUDGE_REMOVED): "c5dded18-06ce-4b4f-a8eb-8931b5c4569e",
    ("5.D.2", USED): "4ea29621-53b0-4c83-8d32-5ebeeef63b94",
    ("5.D.3", ACTIVITY): "f295b28d-1dd0-4224-ae34-479c2650f3f1",
    ("5.D.3", EMISSION): "de515dfb-81e9-45b6-8ac0-4e0486828b2e",
    ("5.D.3", FACTOR_ORIGIN): "9c030b22-b6bd-4127-9001-14a0ea95ceef",
    ("5.D.3", FLARED): "05dd307a-088c-4a8c-9fa0-b03ba3cafd0b",
    ("5.D.3", IMPLIED_FACTOR): "31000b07-0d96-4c3e-9fd1-837598433bea",
    ("5.D.3", METHOD): "bdf72827-978c-4167-9c90-74bd6d6fc182",
    ("5.D.3", SLUDGE_REMOVED): "cf7dae9c-ba01-4ed6-890e-ecb084596512",
    ("5.D.3", USED): "9c409aa6-2d47-4b64-8bed-d84889bdb197",
}
